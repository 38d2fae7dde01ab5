import type { Layout, Sample } from "../../drivers/samples/layout";
import { ANALYSIS_RATE_HZ, type Channel } from "./channel";
import { type Derivation, derivationsFor } from "./derive";
import { History, MAX_SKEW_S } from "./history";
import { bridgeableSamples, Resampler } from "./resampler";

export interface SampleCounters {
  samples: number;
  /** Absent between two samples that did arrive. */
  missingSamples: number;
  /** With a value that is flagged, empty or dead. */
  incompleteSamples: number;
  /** Dropped for a repeated, backward or stray time. */
  mistimedSamples: number;
}

/** A leap in time is believed when this many samples in a row agree on it. One wild stamp moves nothing. */
const SAMPLES_TO_BELIEVE_LEAP = 3;

interface Run {
  origin: number;
  latest: number;
  resampler: Resampler;
}

/** One source on its way from samples to history. */
export class Track {
  readonly channels: Channel[];
  readonly history: History;
  readonly counters: SampleCounters = { samples: 0, missingSamples: 0, incompleteSamples: 0, mistimedSamples: 0 };

  private readonly derivations: Derivation[];
  private readonly derived: Float64Array;
  private run: Run | null = null;
  private doubted: Sample[] = [];

  /** `takenNames` are the other sources' channels; a name that is among them gets a number. */
  constructor(
    readonly layout: Layout,
    takenNames: Set<string>,
  ) {
    this.derivations = derivationsFor(layout);
    this.channels = uniquelyNamed(this.derivations, takenNames);
    this.derived = new Float64Array(this.channels.length);
    this.history = new History(this.channels.length);
  }

  /** The time up to which the history is written. */
  get time(): number {
    return this.history.latest / ANALYSIS_RATE_HZ;
  }

  push(sample: Sample): void {
    const { rateHz } = this.layout;
    this.counters.samples++;
    const ahead = this.run ? Math.round((sample.time - this.run.origin) * rateHz) - this.run.latest : Number.NaN;
    if (this.run && this.isNextSample(ahead)) {
      this.dropDoubted();
      this.accept(this.run, ahead, sample);
    } else if (ahead <= 0 && ahead > -MAX_SKEW_S * rateHz) {
      this.counters.mistimedSamples++;
    } else {
      const previous = this.doubted.at(-1);
      if (previous && !this.isNextSample(Math.round((sample.time - previous.time) * rateHz))) this.dropDoubted();
      if (this.doubted.push(sample) === SAMPLES_TO_BELIEVE_LEAP) this.startRun();
    }
  }

  finish(): void {
    this.dropDoubted();
    this.run?.resampler.finish();
  }

  private isNextSample(ahead: number): boolean {
    return ahead >= 1 && ahead <= bridgeableSamples(this.layout.rateHz) + 1;
  }

  private dropDoubted(): void {
    this.counters.mistimedSamples += this.doubted.length;
    this.doubted.length = 0;
  }

  private startRun(): void {
    const { rateHz } = this.layout;
    const samples = this.doubted.splice(0);
    const origin = samples[0].time;
    if (this.run) {
      this.run.resampler.finish();
      this.counters.missingSamples += Math.max(
        0,
        Math.round((origin - this.run.origin) * rateHz) - this.run.latest - 1,
      );
    }
    const differentiate = this.derivations.map((derivation) => derivation.differentiate ?? false);
    const emit = (index: number, row: Float64Array): void => this.history.write(index, row);
    const run = { origin, latest: -1, resampler: new Resampler({ origin, rateHz, differentiate, emit }) };
    this.run = run;
    for (const [position, sample] of samples.entries()) {
      this.accept(run, position === 0 ? 1 : Math.round((sample.time - samples[position - 1].time) * rateHz), sample);
    }
  }

  private accept(run: Run, ahead: number, { values }: Sample): void {
    for (let channel = 0; channel < this.derived.length; channel++) {
      this.derived[channel] = this.derivations[channel].read(values);
    }
    this.counters.missingSamples += ahead - 1;
    if (this.derived.includes(Number.NaN)) this.counters.incompleteSamples++;
    run.latest += ahead;
    run.resampler.push(run.latest, this.derived);
  }
}

function uniquelyNamed(derivations: Derivation[], takenNames: Set<string>): Channel[] {
  const taken = new Set(takenNames);
  const copies = new Map<string, number>();
  return derivations.map(({ channel }) => {
    let name = channel.name;
    while (taken.has(name)) {
      copies.set(channel.name, (copies.get(channel.name) ?? 1) + 1);
      name = `${channel.name}#${copies.get(channel.name)}`;
    }
    taken.add(name);
    return { ...channel, name };
  });
}
