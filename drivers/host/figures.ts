import { readFileSync } from "node:fs";
import { statfs } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { OSUtils } from "node-os-utils";

/** A figure is null if the system does not provide it. */
export interface HostFigures {
  cpuPct: number | null;
  load1: number | null;
  memoryUsedPct: number | null;
  memoryAvailableBytes: number | null;
  diskFreeBytes: number | null;
  /** As a percentage of one core, since the previous reading. */
  processCpuPct: number;
  processResidentBytes: number;
  uptimeS: number;
}

const DISK_TIMEOUT_MS = 1000;

/** Differs each time that the machine starts. Null where the kernel does not say. */
export function bootId(): string | null {
  try {
    return readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim();
  } catch {
    return null;
  }
}

/** Returns a function that takes a reading and never rejects. */
export function hostMeter(stateDir: string): () => Promise<HostFigures> {
  const system = new OSUtils({ cacheEnabled: false });
  const tenths = (value: number): number => Math.round(10 * value) / 10;
  let previous = { cpu: process.cpuUsage(), atMs: performance.now() };
  let askingDisk: Promise<number | null> | null = null;

  /** The library's disk figures need `df`, which a small image may lack. A disk that hangs is asked only once. */
  function readFreeBytes(): Promise<number | null> {
    askingDisk ??= statfs(stateDir)
      .then(
        ({ bavail, bsize }) => bavail * bsize,
        () => null,
      )
      .finally(() => {
        askingDisk = null;
      });
    return Promise.race([askingDisk, sleep(DISK_TIMEOUT_MS, null, { ref: false })]);
  }

  return async () => {
    const [cpu, load, memory, diskFreeBytes] = await Promise.all([
      system.cpu.usage().catch(() => null),
      system.cpu.loadAverage().catch(() => null),
      system.memory.info().catch(() => null),
      readFreeBytes(),
    ]);
    const { user, system: kernel } = process.cpuUsage(previous.cpu);
    const elapsedMs = performance.now() - previous.atMs;
    previous = { cpu: process.cpuUsage(), atMs: performance.now() };
    return {
      cpuPct: cpu?.success ? tenths(cpu.data) : null,
      load1: load?.success ? load.data.load1 : null,
      memoryUsedPct: memory?.success ? tenths(memory.data.usagePercentage) : null,
      memoryAvailableBytes: memory?.success ? memory.data.available.toBytes() : null,
      diskFreeBytes,
      processCpuPct: tenths((user + kernel) / 10 / elapsedMs),
      processResidentBytes: process.memoryUsage.rss(),
      uptimeS: Math.round(process.uptime()),
    };
  };
}
