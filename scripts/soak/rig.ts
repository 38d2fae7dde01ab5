/** Connects the daemon to its peers, and plays frames as fast as the daemon analyses them. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { PartsHealth } from "../../daemon/reports/mqtt/topics";
import type { Sample } from "../../drivers/samples/layout";
import type { Broker } from "./broker";
import type { Daemon } from "./daemon";
import type { Disk } from "./disk";
import { type Grid, START_TIME } from "./grid";
import { Pmu } from "./pmu";

export interface Ports {
  pmu: number;
  http: number;
}

export const QUOTAS_MB = { captures: 8, backlog: 1, baseline: 1 };
/** Frames go out this many seconds at a time. */
const STRIDE_S = 40;
/** Far enough ahead that the analysis never idles. With much more, captures would be triggered too late. */
const MAX_AHEAD_S = 50;
/**
 * Two streams must stay within 4 s of each other. This many frames also make a read large enough that the daemon does
 * not pause to let more frames accumulate.
 */
const FRAMES_IN_LOCKSTEP = 36;
/** The filter's delay, including the wait for a second stream and up to one update. */
const FILTER_DELAY_S = 10;
const POLL_MS = 15;
/** Longer than any timeout in the daemon, including the one for a stuck thread. */
const WAIT_TIMEOUT_MS = 150_000;

export class Rig {
  /** The PMU on TCP, which carries most of the trial. */
  readonly bay: Pmu;
  /** The PMU on the serial link. */
  readonly yard: Pmu;
  readonly serialPath: string;
  /** The intervals in which no valid frames reached the analysis, or the sequence of frames was interrupted. */
  readonly breaks: { from: number; to: number }[] = [];
  analysedS = 0;
  /** While this is set, the PMU on TCP sends each frame twice. */
  isDoubling = false;
  /** Called after each stride. */
  onStride = async (): Promise<void> => {};
  private readonly endings = new Map<string, { atS: number; end(): Promise<void> | void }>();

  constructor(
    readonly grid: Grid,
    readonly daemon: Daemon,
    readonly broker: Broker,
    /** It runs only while the first broker is away and returns with outdated messages. */
    readonly standby: Broker,
    readonly disk: Disk,
    readonly ports: Ports,
    private readonly signal: AbortSignal | undefined,
    folder: string,
  ) {
    this.bay = new Pmu("BAY", grid.layout);
    this.yard = new Pmu("YARD", grid.layout);
    this.serialPath = join(folder, "serial");
  }

  configure(changes: object = {}): void {
    const config = {
      site: "soak",
      stateDir: this.disk.stateDir,
      sources: [
        { name: "bay", url: `tcp://127.0.0.1:${this.ports.pmu}?id=1` },
        { name: "yard", url: `serial://${this.serialPath}?baud=115200&id=1` },
      ],
      mqtt: {
        url: [this.broker.url, this.standby.url],
        keepaliveS: 5,
        backlog: { quotaMb: QUOTAS_MB.backlog, bytesPerS: 1e6 },
      },
      // Analysing this PMU's other lines would only make the trial longer.
      channels: ["East", "South"].map((line) => ({ match: `YARD.${line}`, use: false })),
      http: { listen: `127.0.0.1:${this.ports.http}` },
      outputs: { command: { argv: ["true"] } },
      baseline: { quotaMb: QUOTAS_MB.baseline },
      captures: { quotaMb: QUOTAS_MB.captures },
    };
    writeFileSync(this.daemon.configPath, JSON.stringify({ ...config, ...changes }));
  }

  async startDaemon(): Promise<void> {
    const { connections } = this.bay;
    this.daemon.start();
    await this.until(
      "the daemon starts and asks for data",
      () => this.bay.connections > connections && this.bay.isWanted,
    );
  }

  async play(seconds: number, pmus = [this.bay]): Promise<void> {
    for (const endS = this.grid.nowS + seconds; this.grid.nowS < endS; ) {
      this.signal?.throwIfAborted();
      await this.until("the daemon asks for data", () => pmus.every(({ isWanted }) => isWanted));
      const fromS = this.grid.nowS;
      const samples = await this.grid.next(Math.min(STRIDE_S, endS - fromS));
      if (pmus.length > 1) await this.sendInLockstep(samples);
      else pmus[0].send(pmus[0].framesOf(this.isDoubling ? samples.flatMap((each) => [each, each]) : samples));
      await this.catchUp(MAX_AHEAD_S);
      for (const [name, { atS }] of this.endings) if (atS <= this.grid.nowS) await this.end(name);
      await this.onStride();
    }
  }

  /** Does not wait just after a break, because the frames since then may not complete an update. */
  async catchUp(withinS = FILTER_DELAY_S): Promise<void> {
    const { nowS } = this.grid;
    if (nowS - (this.breaks.at(-1)?.to ?? 0) < STRIDE_S) return;
    await this.untilHealth("the analysis catches up", () => this.analysedS >= nowS - withinS);
  }

  /** Advances the grid without sending frames. With 0 seconds, it only records a break in the frames. */
  async skip(seconds: number, from = this.grid.nowS): Promise<void> {
    await this.grid.next(Math.round(seconds));
    this.breaks.push({ from, to: this.grid.nowS });
  }

  /** Schedules the end of a fault that lasts while other faults occur. */
  endAfter(name: string, seconds: number, end: () => Promise<void> | void): void {
    this.endings.set(name, { atS: this.grid.nowS + seconds, end });
  }

  async end(name: string): Promise<void> {
    const ending = this.endings.get(name);
    this.endings.delete(name);
    await ending?.end();
  }

  async until(what: string, isMet: () => boolean | Promise<boolean>, pollMs = POLL_MS): Promise<void> {
    for (const deadlineMs = performance.now() + WAIT_TIMEOUT_MS; !(await isMet()); await setTimeout(pollMs)) {
      this.signal?.throwIfAborted();
      if (this.daemon.crashes.length > 0) throw new Error("the daemon failed");
      if (performance.now() > deadlineMs) throw new Error(`timed out waiting until ${what}`);
    }
  }

  untilHealth(what: string, isMet: (health: PartsHealth) => boolean, pollMs = POLL_MS): Promise<void> {
    const check = async (): Promise<boolean> => {
      const health = await this.daemon.health();
      this.analysedS = (health.analysis.time ?? START_TIME) - START_TIME;
      return isMet(health);
    };
    return this.until(what, check, pollMs);
  }

  private async sendInLockstep(samples: Sample[]): Promise<void> {
    const countsOf = ({ links }: PartsHealth): number[] => links.map(({ dataFrames }) => dataFrames);
    let last = await this.daemon.health();
    for (let first = 0; first < samples.length; first += FRAMES_IN_LOCKSTEP) {
      const some = samples.slice(first, first + FRAMES_IN_LOCKSTEP);
      const before = countsOf(last);
      for (const pmu of [this.bay, this.yard]) pmu.send(pmu.framesOf(some));
      const isRead = (health: PartsHealth): boolean => {
        last = health;
        return countsOf(health).every((count, stream) => count >= before[stream] + some.length);
      };
      await this.untilHealth("both streams are read", isRead, 1);
    }
  }
}
