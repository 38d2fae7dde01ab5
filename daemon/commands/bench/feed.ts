import { setTimeout } from "node:timers/promises";
import type { Recording } from "../../../drivers/recordings/recording";
import type { Sample } from "../../../drivers/samples/layout";

interface Batch {
  untilS: number;
  isPaced: boolean;
  /** When each frame was handed to the device, by `performance.now()`. */
  sentMs: number[];
  done(): void;
}

/** Passes a recording to a simulated device in batches, either at full speed or at real pace. */
export class Feed {
  readonly recording: Recording;
  private batch: Batch | null = null;
  private wake = (): void => {};

  constructor(
    whole: Recording,
    private readonly signal: AbortSignal,
  ) {
    this.recording = { ...whole, blocks: this.gated(whole) };
    signal.addEventListener("abort", () => this.wake());
  }

  /** Sends the frames before the recording's second `untilS`, and gives the moment at which each one left. */
  send(untilS: number, isPaced: boolean): Promise<number[]> {
    return new Promise((resolve) => {
      const sentMs: number[] = [];
      this.batch = { untilS, isPaced, sentMs, done: () => resolve(sentMs) };
      this.wake();
    });
  }

  private async *gated({ blocks, layout: { rateHz } }: Recording): AsyncGenerator<Sample[]> {
    for await (const block of blocks) {
      for (const sample of block) {
        // The device reads one sample before it opens its port.
        const batch = sample.time === 0 ? null : await this.batchFor(sample.time);
        if (batch?.isPaced && batch.sentMs.length > 0)
          await setTimeout(Math.max(0, batch.sentMs[0] + (1000 * batch.sentMs.length) / rateHz - performance.now()));
        if (this.signal.aborted) return;
        batch?.sentMs.push(performance.now());
        yield [sample];
      }
    }
  }

  private async batchFor(time: number): Promise<Batch | null> {
    while (!this.signal.aborted && !(this.batch && time < this.batch.untilS)) {
      this.batch?.done();
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    return this.batch;
  }
}
