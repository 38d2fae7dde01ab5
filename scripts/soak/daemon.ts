/** The packaged executable under trial, with a host clock and a speed of disk of its own. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { PartsHealth } from "../../daemon/reports/mqtt/topics";
import { askDaemon } from "../../drivers/control/socket";
import { FAKETIME_LIBRARY } from "../peers/programs";
import { type SlowDisk, slowDisk } from "../peers/slow-disk";
import type { Memory } from "./verdict";

/** The same environment as the systemd unit sets. */
const LEAN = { MALLOC_ARENA_MAX: "1", MALLOC_MMAP_THRESHOLD_: "131072", NODE_OPTIONS: "--v8-pool-size=1" };

export class Daemon {
  readonly configPath: string;
  /** Unexpected exits, output on stderr, and failures of the analysis. */
  readonly crashes: string[] = [];
  /** The type of each event in the log, by its number. */
  readonly loggedEvents = new Map<number, string>();
  readonly syncs: SlowDisk;
  starts = 0;
  private process: ChildProcess | null = null;
  private readonly clockPath: string;

  constructor(
    private readonly executable: string,
    private readonly folder: string,
    private readonly stateDir: string,
  ) {
    this.configPath = join(folder, "modewatch.yaml");
    this.clockPath = join(folder, "clock");
    this.syncs = slowDisk(folder);
    this.setClock(0);
  }

  start(): void {
    const env = {
      ...LEAN,
      PATH: process.env.PATH,
      HOME: this.folder,
      ...this.syncs.env,
      LD_PRELOAD: `${FAKETIME_LIBRARY} ${this.syncs.env.LD_PRELOAD}`,
      FAKETIME_TIMESTAMP_FILE: this.clockPath,
      FAKETIME_CACHE_DURATION: "1",
      // A real clock step does not change the monotonic clock either.
      FAKETIME_DONT_FAKE_MONOTONIC: "1",
      FAKETIME_FORCE_MONOTONIC_FIX: "0",
    };
    const child = spawn(this.executable, ["run", "-c", this.configPath], { env });
    this.process = child;
    this.starts++;
    createInterface(child.stdout).on("line", (line) => this.takeLine(line));
    child.stderr.on("data", (text) => this.crashes.push(`it wrote to stderr: ${text}`));
    child.on("exit", (code, signal) => {
      if (this.process === child) this.crashes.push(`it ended with ${signal ?? code}`);
    });
  }

  /** Returns how many seconds the daemon took to exit. */
  async end(signal: "SIGTERM" | "SIGKILL"): Promise<number> {
    const [child, beganMs] = [this.process, performance.now()];
    this.process = null;
    if (!child?.kill(signal)) return 0;
    const [code, endedBy] = await once(child, "close");
    if (signal === "SIGTERM" && code !== 0) this.crashes.push(`it stopped with ${endedBy ?? code}`);
    return (performance.now() - beganMs) / 1000;
  }

  hangUp(): void {
    this.process?.kill("SIGHUP");
  }

  setClock(offsetS: number): void {
    writeFileSync(`${this.clockPath}.new`, `${offsetS < 0 ? "" : "+"}${offsetS}\n`);
    renameSync(`${this.clockPath}.new`, this.clockPath);
  }

  ask(request: unknown): Promise<unknown> {
    return askDaemon(this.stateDir, request);
  }

  health(): Promise<PartsHealth> {
    return this.ask("health") as Promise<PartsHealth>;
  }

  memory(): Memory {
    const status = readFileSync(`/proc/${this.process?.pid}/status`, "utf8");
    const bytesOf = (key: string): number => 1024 * Number(new RegExp(`${key}:\\s*(\\d+)`).exec(status)?.[1]);
    return { residentBytes: bytesOf("VmRSS"), anonymousBytes: bytesOf("RssAnon") };
  }

  private takeLine(line: string): void {
    appendFileSync(join(this.folder, "daemon.log"), `${line}\n`);
    // A kill may cut the last line short.
    if (!line.endsWith('"}')) return;
    const { seq, type, msg }: { seq?: number; type: string; msg: string } = JSON.parse(line);
    if (seq) this.loggedEvents.set(seq, type);
    if (/^[\w ]+ failed/.test(msg)) this.crashes.push(msg);
  }
}
