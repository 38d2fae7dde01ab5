import type { Channel } from "../channel";
import type { Fault } from "./screen";

export interface StreamQuality {
  samples: number;
  /** Samples that are absent between two that did arrive. */
  missingSamples: number;
  /** Samples in which a faulty value was kept out of some channel. */
  incompleteSamples: number;
  /** Samples that were dropped for a repeated, backward or stray time stamp. */
  mistimedSamples: number;
  /** For each channel that has had a fault, the number of samples kept out, by fault. */
  channels: ({ name: string } & Partial<Record<Fault, number>>)[];
}

/** A channel is in trouble while more than this share of roughly its last second is faulty. */
const TROUBLED_SHARE = 0.25;
const SHARE_TIME_CONSTANT_S = 1;

interface Entry {
  counts: Partial<Record<Fault, number>>;
  last: Fault;
  /** The faulty share as it was at `tick`, the time of the last fault. */
  share: number;
  tick: number;
}

/** Counts each channel's faults, and knows which channels are in trouble now. */
export class FaultLedger {
  private readonly entries = new Map<number, Entry>();

  constructor(
    private readonly channels: Channel[],
    private readonly rateHz: number,
  ) {}

  note(channel: number, fault: Fault, tick: number): void {
    const entry = this.entries.get(channel) ?? { counts: {}, last: fault, share: 0, tick };
    entry.counts[fault] = (entry.counts[fault] ?? 0) + 1;
    entry.share = this.faded(entry.share, tick - entry.tick) + 1 / (SHARE_TIME_CONSTANT_S * this.rateHz);
    entry.last = fault;
    entry.tick = tick;
    this.entries.set(channel, entry);
  }

  troubles(tick: number): { channel: Channel; fault: Fault }[] {
    return this.inOrder()
      .filter(([, entry]) => this.faded(entry.share, tick - entry.tick) > TROUBLED_SHARE)
      .map(([channel, entry]) => ({ channel: this.channels[channel], fault: entry.last }));
  }

  counts(): StreamQuality["channels"] {
    return this.inOrder().map(([channel, { counts }]) => ({ name: this.channels[channel].name, ...counts }));
  }

  private inOrder(): [number, Entry][] {
    return [...this.entries].sort(([a], [b]) => a - b);
  }

  private faded(share: number, ticks: number): number {
    return share * Math.exp(-ticks / (SHARE_TIME_CONSTANT_S * this.rateHz));
  }
}
