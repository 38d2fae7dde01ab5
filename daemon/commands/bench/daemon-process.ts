/** Runs the daemon in a child process, and reads its CPU time and memory from /proc. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { askDaemon } from "../../../drivers/control/socket";
import type { AnalysisHealth, PartsHealth } from "../../reports/mqtt/topics";

export interface DaemonProcess {
  /** Rejects when the daemon has ended, for whatever reason. */
  ended: Promise<never>;
  /** The CPU time of all the daemon's threads, in user and kernel mode. */
  cpuS(): number;
  residentBytes(): number;
  peakResidentBytes(): number;
  health(): Promise<AnalysisHealth>;
  stop(): Promise<void>;
}

/** Linux counts CPU time at this rate on every architecture that Node runs on. */
const TICKS_PER_S = 100;

/** `onAlarm` gets the frame time of each oscillation alarm that is raised, as soon as the log shows it. */
export async function startDaemon(
  stateDir: string,
  settings: object,
  onAlarm: (frameTime: number) => void,
  script: string[] = ownArguments(),
): Promise<DaemonProcess> {
  const configPath = join(stateDir, "modewatch.yaml");
  await writeFile(configPath, JSON.stringify({ ...settings, stateDir }));
  const child = spawn(process.execPath, [...script, "run", "-c", configPath], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  createInterface(child.stdout).on("line", (line) => {
    if (!line.includes('"type":"raised"')) return;
    const { frameTime, alarm }: { frameTime: number; alarm: { kind: string } } = JSON.parse(line);
    if (alarm.kind !== "data") onAlarm(frameTime);
  });
  const closed = once(child, "close");
  const proc = (file: string): string => readFileSync(`/proc/${child.pid}/${file}`, "utf8");
  const statusBytes = (key: string): number => 1024 * Number(new RegExp(`${key}:\\s*(\\d+)`).exec(proc("status"))?.[1]);

  return {
    ended: closed.then(([code, signal]) => Promise.reject(new Error(`the daemon ended early, with ${signal ?? code}`))),
    cpuS() {
      const stat = proc("stat");
      // The program's name, in brackets, may hold spaces.
      const [userTicks, kernelTicks] = stat.slice(stat.lastIndexOf(")")).split(" ").slice(12, 14).map(Number);
      return (userTicks + kernelTicks) / TICKS_PER_S;
    },
    residentBytes: () => statusBytes("VmRSS"),
    peakResidentBytes: () => statusBytes("VmHWM"),
    health: async () => ((await askDaemon(stateDir, "health")) as PartsHealth).analysis,
    async stop() {
      // The daemon's state is thrown away, so there is no need to wait while it saves its captures.
      child.kill("SIGKILL");
      await closed.catch(() => {});
    },
  };
}

/** The packaged executable contains the script, so only a plain Node needs the script's path. */
function ownArguments(): string[] {
  return "pkg" in process ? [] : [...process.execArgv, process.argv[1]];
}
