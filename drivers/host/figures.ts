import { statfs } from "node:fs/promises";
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

/** Returns a function that takes a reading and never rejects. */
export function hostMeter(stateDir: string): () => Promise<HostFigures> {
  const system = new OSUtils({ cacheEnabled: false });
  const tenths = (value: number): number => Math.round(10 * value) / 10;
  let previous = { cpu: process.cpuUsage(), atMs: performance.now() };

  return async () => {
    const [cpu, load, memory, disk] = await Promise.all([
      system.cpu.usage().catch(() => null),
      system.cpu.loadAverage().catch(() => null),
      system.memory.info().catch(() => null),
      // The library's disk figures need `df`, which a small image may lack.
      statfs(stateDir).catch(() => null),
    ]);
    const { user, system: kernel } = process.cpuUsage(previous.cpu);
    const elapsedMs = performance.now() - previous.atMs;
    previous = { cpu: process.cpuUsage(), atMs: performance.now() };
    return {
      cpuPct: cpu?.success ? tenths(cpu.data) : null,
      load1: load?.success ? load.data.load1 : null,
      memoryUsedPct: memory?.success ? tenths(memory.data.usagePercentage) : null,
      memoryAvailableBytes: memory?.success ? memory.data.available.toBytes() : null,
      diskFreeBytes: disk && disk.bavail * disk.bsize,
      processCpuPct: tenths((user + kernel) / 10 / elapsedMs),
      processResidentBytes: process.memoryUsage.rss(),
      uptimeS: Math.round(process.uptime()),
    };
  };
}
