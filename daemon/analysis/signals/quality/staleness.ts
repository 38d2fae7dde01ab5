import { isPhasor, type Measurement } from "../../../../drivers/samples/layout";

/** A value is frozen if it used to change with nearly every sample and then stays constant for this long. */
const FROZEN_S = 1;
const MIN_LIVELY_SHARE = 0.9;
/** A simulation may start flat, and a coarse value may rest, but no real phasor stands still for this long. */
const NEVER_LIVELY_FROZEN_S = 60;

/** More than a minute at 30 samples a second. A replay from further back repeats too slowly to be in the modal band. */
const MEMORY_SAMPLES = 2048;
const MASK = MEMORY_SAMPLES - 1;
const HASHES = 2 * MEMORY_SAMPLES;
/** This many samples must match, with this many different values among them, or coarse values would match by chance. */
const MATCH = { samples: 12, distinct: 8 };
const SPLICE_SAMPLES = 4;
const MIN_STEPS_FROM_ZERO = 8;

/** Watches one measurement for values that stand still, or that repeat its own past (Bian et al., LFODA). */
export class Staleness {
  /** Pairs of a phasor's magnitude and angle; the second stays zero for anything else. */
  private readonly ring = new Float32Array(2 * MEMORY_SAMPLES);
  private readonly bits = new Int32Array(this.ring.buffer);
  /** Maps the hash of two consecutive samples to the slot where that pair was last seen. */
  private readonly lastSeen = new Uint16Array(HASHES);
  private count = 0;
  private stillFor = 0;
  private livelyShare = 0;
  private usualStep = 0;
  /** The number of samples that have changed since the measurement was last found to be periodic. */
  private freshFor = 0;
  private repeat: { lag: number; isReplay: boolean } | null = null;
  private readonly offset: number;
  private readonly isPhasor: boolean;
  private readonly isSignal: boolean;

  constructor(
    measurement: Measurement,
    private readonly rateHz: number,
  ) {
    this.offset = measurement.offset;
    this.isPhasor = isPhasor(measurement);
    this.isSignal = measurement.kind === "signal";
  }

  push(values: Float64Array): "dead" | "frozen" | "repeated" | null {
    const { offset, ring } = this;
    if (values[offset] === 0 && this.isFarFromZero()) return "dead";
    const now = this.count++;
    ring[slotOf(now)] = values[offset];
    if (this.isPhasor) ring[slotOf(now) + 1] = values[offset + 1];

    if (this.repeat && !this.same(now, now - this.repeat.lag)) this.repeat = null;
    if (this.same(now, now - 1)) this.stillFor++;
    else {
      // A coarse value that flickers between two steps is not lively.
      const span = Math.min(this.count, 2 * this.rateHz);
      if (this.stillFor > 0) this.livelyShare *= (1 - 1 / span) ** this.stillFor;
      this.livelyShare += ((this.same(now, now - 2) ? 0 : 1) - this.livelyShare) / span;
      this.usualStep += (Math.abs(ring[slotOf(now)] - ring[slotOf(now - 1)]) * Math.sign(now) - this.usualStep) / span;
      this.stillFor = 0;
      this.freshFor++;
      this.findRepeat(now);
    }
    if (this.repeat && !this.repeat.isReplay) this.freshFor = 0;
    if (this.stillFor > 0 && this.isFrozen()) return "frozen";
    return this.repeat?.isReplay ? "repeated" : null;
  }

  /**
   * Historians fill gaps with zeros. A value that was moving in small steps far from zero cannot really have reached
   * it.
   */
  private isFarFromZero(): boolean {
    const last = Math.abs(this.ring[slotOf(this.count - 1)]);
    return this.isSignal && this.livelyShare >= MIN_LIVELY_SHARE && last > MIN_STEPS_FROM_ZERO * this.usualStep;
  }

  private isFrozen(): boolean {
    const stillS = this.stillFor / this.rateHz;
    const wasLively = this.livelyShare >= MIN_LIVELY_SHARE && this.count - this.stillFor > 2 * this.rateHz;
    return wasLively ? stillS >= FROZEN_S : this.isPhasor && stillS >= NEVER_LIVELY_FROZEN_S;
  }

  private same(a: number, b: number): boolean {
    const { ring } = this;
    const first = slotOf(a);
    const second = slotOf(b);
    return ring[first] === ring[second] && ring[first + 1] === ring[second + 1];
  }

  private findRepeat(now: number): void {
    const { bits } = this;
    const mixed =
      Math.imul(bits[slotOf(now)], 0x9e3779b1) + Math.imul(bits[slotOf(now) + 1] ^ bits[slotOf(now - 1)], 0x85ebca6b);
    const hash = (Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 16) & (HASHES - 1);
    const lag = (now - this.lastSeen[hash]) & MASK;
    this.lastSeen[hash] = now & MASK;
    if (this.repeat || lag < 2) return;

    const reach = Math.min(now + 1, MEMORY_SAMPLES) - lag - SPLICE_SAMPLES;
    let run = 0;
    while (run < reach && this.same(now - run, now - run - lag)) run++;
    if (run >= MATCH.samples) this.judgeRepeat(now, lag, run);
  }

  /** The last `run` samples match those that came `lag` before them. */
  private judgeRepeat(now: number, lag: number, run: number): void {
    const recent = Array.from({ length: MATCH.samples }, (_, back) =>
      this.ring.subarray(slotOf(now - back), slotOf(now - back) + 2).join(),
    );
    if (new Set(recent).size < Math.min(MATCH.distinct, lag)) return;
    // A noiseless sinusoid also repeats, but it does so from its first period or settles into it, with no splice.
    const isReplay = this.freshFor > run + lag + this.rateHz && lag >= MATCH.distinct && this.isSpliced(now - run, lag);
    this.repeat = { lag, isReplay };
  }

  /** Whether, just before the match began, the two stretches were further apart than neighbouring samples are. */
  private isSpliced(lastUnmatched: number, lag: number): boolean {
    return [0, 1].some((part) => {
      const distance = (at: number, back: number): number =>
        Math.abs(this.ring[slotOf(at) + part] - this.ring[slotOf(at - back) + part]);
      const apart = Array.from({ length: SPLICE_SAMPLES }, (_, back) => distance(lastUnmatched - back, lag));
      let steps = 0;
      for (let back = 0; back < lag; back++) steps += distance(lastUnmatched - back, 1);
      return Math.max(...apart) > steps / lag / 2;
    });
  }
}

function slotOf(sample: number): number {
  return 2 * (sample & MASK);
}
