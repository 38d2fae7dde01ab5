import { setTimeout } from "node:timers/promises";
import type { Recording } from "../../../drivers/recordings/recording";
import type { Sample } from "../../../drivers/samples/layout";

interface Order {
  untilS: number;
  isPaced: boolean;
  /** When each frame was handed to the device, by `performance.now()`. */
  sentMs: number[];
  done(): void;
}

/** Lets a recording through to a device a stretch at a time, at once or at real pace. */
export class Feed {
  readonly recording: Recording;
  private order: Order | null = null;
  private wake = (): void => {};

  constructor(
    source: Recording,
    private readonly signal: AbortSignal,
  ) {
    this.recording = { ...source, blocks: this.gated(source) };
    signal.addEventListener("abort", () => this.wake());
  }

  /** Sends the frames before the recording's second `untilS`, and gives the moment at which each one left. */
  send(untilS: number, isPaced: boolean): Promise<number[]> {
    return new Promise((resolve) => {
      const sentMs: number[] = [];
      this.order = { untilS, isPaced, sentMs, done: () => resolve(sentMs) };
      this.wake();
    });
  }

  private async *gated({ blocks, layout: { rateHz } }: Recording): AsyncGenerator<Sample[]> {
    for await (const block of blocks) {
      for (const sample of block) {
        // The device reads one sample before it opens its port.
        const order = sample.time === 0 ? null : await this.orderFor(sample.time);
        if (order?.isPaced && order.sentMs.length > 0)
          await setTimeout(Math.max(0, order.sentMs[0] + (1000 * order.sentMs.length) / rateHz - performance.now()));
        if (this.signal.aborted) return;
        order?.sentMs.push(performance.now());
        yield [sample];
      }
    }
  }

  private async orderFor(time: number): Promise<Order | null> {
    while (!this.signal.aborted && !(this.order && time < this.order.untilS)) {
      this.order?.done();
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    return this.order;
  }
}
