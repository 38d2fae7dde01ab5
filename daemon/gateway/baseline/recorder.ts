/** Records the baseline under stateDir, with one write an hour, because flash wears by whole blocks. */
import { Allowance } from "../../../drivers/links/allowance";
import { messageOf } from "../../../drivers/samples/input-error";
import { appendDated, type DatedEntry } from "../../../drivers/store/dated-log";
import type { Summary } from "../../analysis/modes/baseline/summary";
import type { Outcome } from "../../analysis/pipeline/outcome";
import { Summariser } from "../../reports/baseline/summariser";
import { baselineFolder } from "../state/paths";
import { entryOf } from "./format";

export interface RecorderSettings {
  stateDir: string;
  quotaMb: number;
}

const WRITE_EVERY_S = 3600;
const RETRY_S = 60;
/**
 * The most that the records may add. With the blocks that each sync writes again, that is under 1 MB a day, and a year
 * fits the default quota. Only a clock or a layout that keeps changing can reach it, by cutting periods short.
 */
const BUDGET = { bytesADay: 640e3, burstBytes: 100e3 };
/** What waits for a failing disk, from a day at the largest site to weeks at a small one. The oldest is dropped. */
const MAX_UNSAVED_BYTES = 1e6;
/** The framing that the log adds to each entry. */
const ENTRY_OVERHEAD_BYTES = 38;

export class BaselineRecorder {
  private summariser = new Summariser();
  private waiting: DatedEntry[] = [];
  private writing: { entries: DatedEntry[]; done: Promise<void> } | null = null;
  private failure: string | null = null;
  private dropped = 0;
  private lastPreface: Buffer | undefined;
  private readonly budget = new Allowance(BUDGET.bytesADay / 86_400, BUDGET.burstBytes);
  /** Real time paces the writes, unless data is played faster than that. No leap of either clock moves these. */
  private readonly elapsed = { realS: 0, analysedS: 0 };
  private startS: number | null = null;
  private dueS = WRITE_EVERY_S;

  constructor(
    private readonly settings: () => RecorderSettings,
    private readonly warn: (message: string) => void,
  ) {}

  get problem(): string | null {
    return this.failure && `the baseline cannot be written: ${this.failure}`;
  }

  take(outcome: Outcome): void {
    for (const summary of this.summariser.take(outcome)) this.keep(summary);
  }

  /** Starts a write if one is due. The promise never rejects, and need not be awaited. */
  async supervise(uptimeS: number): Promise<void> {
    this.startS ??= uptimeS;
    this.elapsed.realS = uptimeS - this.startS;
    if (this.clockS >= this.dueS && !this.writing) await this.write();
  }

  /** Oldest first, with the periods that are under way. */
  unsaved(): DatedEntry[] {
    return [...(this.writing?.entries ?? []), ...this.waiting, ...this.summariser.unfinished().map(entryOf)];
  }

  /** Ends the periods that are under way, and writes everything. */
  async finish(): Promise<void> {
    for (const summary of this.summariser.unfinished()) this.keep(summary);
    this.summariser = new Summariser();
    while (this.writing) await this.writing.done;
    await this.write();
  }

  private get clockS(): number {
    return Math.max(this.elapsed.realS, this.elapsed.analysedS);
  }

  private keep(summary: Summary): void {
    if (summary.type === "modes") this.elapsed.analysedS += summary.analysedS;
    if (this.budget.waitS(this.clockS) > 0) {
      this.drop("the frames' time or the channels change too often");
      return;
    }
    const entry = entryOf(summary);
    const newPreface = entry.preface && !this.lastPreface?.equals(entry.preface) ? entry.preface : null;
    this.lastPreface = newPreface ?? this.lastPreface;
    this.budget.spend(ENTRY_OVERHEAD_BYTES + entry.payload.length + (newPreface?.length ?? 0), this.clockS);
    this.waiting.push(entry);
    // Each entry counts with its preface, as it does in the control socket's reply.
    const bytesOf = ({ payload, preface }: DatedEntry): number => payload.length + (preface?.length ?? 0);
    let excessBytes = this.waiting.reduce((total, each) => total + bytesOf(each), -MAX_UNSAVED_BYTES);
    while (excessBytes > 0) {
      excessBytes -= bytesOf(this.waiting.splice(0, 1)[0]);
      this.drop("it cannot be written");
    }
  }

  private drop(reason: string): void {
    // One warning for each doubling says how bad it is without filling the log.
    if (Number.isInteger(Math.log2(++this.dropped)))
      this.warn(`the baseline leaves out periods, ${this.dropped} so far, because ${reason}`);
  }

  private write(): Promise<void> {
    this.dueS = this.clockS + WRITE_EVERY_S;
    const entries = this.waiting.splice(0);
    if (entries.length === 0) return Promise.resolve();
    const { stateDir, quotaMb } = this.settings();
    const done = appendDated(baselineFolder(stateDir), entries, 1e6 * quotaMb).then(
      () => {
        if (this.failure) this.warn("stateDir can be written again, and holds the waiting baseline");
        this.failure = this.writing = null;
      },
      (error: unknown) => {
        if (!this.failure)
          this.warn(`stateDir cannot be written, so the baseline waits in memory: ${messageOf(error)}`);
        this.failure = messageOf(error);
        this.waiting = [...entries, ...this.waiting];
        this.dueS = this.clockS + RETRY_S;
        this.writing = null;
      },
    );
    this.writing = { entries, done };
    return done;
  }
}
