import { type Layout, MIN_DEVICE_RATE_HZ, type Sample, uniqueNames } from "../../../drivers/samples/layout";
import { ANALYSIS_RATE_HZ, type Channel, highestHzOf } from "./channel";
import { type Bus, busesOf } from "./channels/buses";
import { type Derivation, recipeOf } from "./channels/derive";
import type { Plan } from "./channels/plan";
import { FullRateHistory } from "./full-rate";
import { History, MAX_GAP_S } from "./history";
import { FaultLedger, type StreamQuality } from "./quality/counters";
import { Despiker, despikerDelaySamples } from "./quality/despiker";
import { type Fault, Screen } from "./quality/screen";
import { bridgeableSamples, Resampler, type ResamplerOptions } from "./resampler";
import { halfWidthSamples } from "./sinc-weights";

/**
 * A leap in time is accepted when this many samples in a row agree on it, so that one wild time stamp moves nothing.
 */
const SAMPLES_TO_BELIEVE_LEAP = 3;
/**
 * If time stamps repeat for this long, as at a leap second, real time has been cut out, and no window may span the cut.
 */
const MIN_REPEATED_S = 0.5;

/** A run of samples without a break. */
interface Run {
  origin: number;
  latest: number;
  despiker: Despiker;
  resampler: Resampler;
}

/** How far the history lags behind the newest sample. Rounding can make the lag one sample shorter. */
export function historyDelayS(rateHz: number): number {
  return (despikerDelaySamples(rateHz) + bridgeableSamples(rateHz) + halfWidthSamples(rateHz)) / rateHz;
}

/** The tests for faults need a number of samples, so at a slow rate they take longer in proportion. */
function judgingRateHz({ rateHz }: Layout): number {
  return Math.max(MIN_DEVICE_RATE_HZ, rateHz);
}

/** `takenNames` are the other streams' channel names. A name that is among them gets a number. */
export function channelNames({ derivations }: Plan, takenNames: string[]): string[] {
  return uniqueNames(
    derivations.map(({ channel }) => channel.name),
    takenNames,
  );
}

/** Turns one stream's samples into history: it screens, derives, despikes and resamples them. */
export class Track {
  readonly channels: Channel[];
  readonly history: History;
  readonly fullRate: FullRateHistory;
  readonly buses: Bus[];

  /** The break before the present run of samples, and the time at which it ended. */
  lastGap = { lengthS: 0, end: Number.NaN };

  private readonly counters = { samples: 0, missingSamples: 0, incompleteSamples: 0, mistimedSamples: 0 };
  private readonly screen: Screen;
  private readonly ledger: FaultLedger;
  private readonly readers: Derivation["read"][];
  private readonly derived: Float64Array;
  private run: Run | null = null;
  private doubted: Sample[] = [];
  private repeatedInRow = 0;
  /** Counts sample periods, across runs. */
  private tick = 0;

  constructor(
    readonly layout: Layout,
    public plan: Plan,
    takenNames: string[],
    /** Takes the resampled rows in place of the histories, which then stay empty. */
    private readonly onRow?: ResamplerOptions["emit"],
  ) {
    const names = channelNames(plan, takenNames);
    const highestHz = highestHzOf(layout.rateHz);
    this.channels = plan.derivations.map(({ channel }, index) => ({
      ...channel,
      name: names[index],
      ...(highestHz && { highestHz }),
    }));
    this.screen = new Screen({ ...layout, rateHz: judgingRateHz(layout) }, plan.derivations);
    this.ledger = new FaultLedger(this.channels, judgingRateHz(layout));
    this.readers = plan.derivations.map(({ read }) => read);
    this.derived = new Float64Array(this.channels.length);
    const keptChannels = onRow ? 0 : this.channels.length;
    this.history = new History(keptChannels);
    this.fullRate = new FullRateHistory(keptChannels, layout.rateHz);
    this.buses = busesOf(plan.derivations, this.channels);
  }

  /** The time up to which the history is written. */
  get time(): number {
    return this.history.latest / ANALYSIS_RATE_HZ;
  }

  /** Makes a track for a new plan of the same layout. Channels that are derived in the same way keep their history. */
  successor(plan: Plan, takenNames: string[]): Track {
    const next = new Track(this.layout, plan, takenNames);
    const places = new Map(this.plan.derivations.map((derivation, position) => [recipeOf(derivation), position]));
    next.history.takeOver(
      this.history,
      plan.derivations.map((derivation) => places.get(recipeOf(derivation))),
    );
    Object.assign(next.counters, this.counters);
    // A reused plan remembers the tick of its last angles, so the count must continue.
    next.tick = this.tick;
    return next;
  }

  quality(): StreamQuality {
    return { ...this.counters, channels: this.ledger.counts() };
  }

  troubles(): { channel: Channel; fault: Fault }[] {
    return this.ledger.troubles(this.tick);
  }

  /** The caller may reuse the sample and its values afterwards. */
  push(sample: Sample): void {
    const { rateHz } = this.layout;
    this.counters.samples++;
    const ahead = this.run ? Math.round((sample.time - this.run.origin) * rateHz) - this.run.latest : Number.NaN;
    if (ahead <= 0 && ahead > -MAX_GAP_S * rateHz) {
      this.counters.mistimedSamples++;
      this.repeatedInRow++;
    } else if (
      this.run &&
      this.isNextSample(ahead) &&
      this.repeatedInRow < MIN_REPEATED_S * judgingRateHz(this.layout)
    ) {
      this.dropDoubted();
      this.accept(this.run, ahead, sample);
    } else {
      const afterDoubted = Math.round((sample.time - (this.doubted.at(-1)?.time ?? Number.NaN)) * rateHz);
      // Where every frame comes twice, the copies must not keep a run from starting.
      if (afterDoubted <= 0 && afterDoubted > -this.doubted.length) {
        this.counters.mistimedSamples++;
        return;
      }
      if (!this.isNextSample(afterDoubted)) this.dropDoubted();
      this.doubted.push({ time: sample.time, values: sample.values.slice() });
      if (this.doubted.length === SAMPLES_TO_BELIEVE_LEAP) this.startRun();
    }
  }

  finish(): void {
    this.dropDoubted();
    this.run?.despiker.finish();
    this.run?.resampler.finish();
  }

  private isNextSample(ahead: number): boolean {
    return ahead >= 1 && ahead <= bridgeableSamples(this.layout.rateHz) + 1;
  }

  private dropDoubted(): void {
    this.counters.mistimedSamples += this.doubted.length;
    if (this.doubted.length > 0) this.doubted = [];
  }

  private startRun(): void {
    const { rateHz } = this.layout;
    const samples = this.doubted.splice(0);
    const origin = samples[0].time;
    this.finish();
    if (this.run) {
      const missing = Math.max(0, Math.round((origin - this.run.origin) * rateHz) - this.run.latest - 1);
      this.counters.missingSamples += missing;
      this.lastGap = { lengthS: missing / rateHz, end: origin };
    }
    // However short the break, no angle is unwrapped across it.
    this.tick += Math.ceil(judgingRateHz(this.layout));
    const late = this.plan.derivations.map(({ fromAngle }) => fromAngle ?? false);
    const emit = this.onRow ?? ((index, row) => this.history.write(index, row));
    const resampler = new Resampler({ origin, rateHz, late, emit });
    const despiker = new Despiker({
      rateHz: judgingRateHz(this.layout),
      channelCount: this.channels.length,
      emit: (index, row) => {
        this.fullRate.push(Math.round(origin * rateHz) + index, row);
        resampler.push(index, row);
      },
      onSpike: (channel) => this.ledger.note(channel, late[channel] ? "phase-jump" : "spike", this.tick),
    });
    const run = { origin, latest: -1, despiker, resampler };
    this.run = run;
    for (const [position, sample] of samples.entries()) {
      this.accept(run, position === 0 ? 1 : Math.round((sample.time - samples[position - 1].time) * rateHz), sample);
    }
  }

  private accept(run: Run, ahead: number, { values }: Sample): void {
    this.repeatedInRow = 0;
    this.tick += ahead;
    const isSound = this.screen.push(values);
    const { derived, readers } = this;
    let complete = true;
    for (let channel = 0; channel < derived.length; channel++) {
      const fault = isSound ? null : this.screen.faultOf(channel);
      derived[channel] = fault ? Number.NaN : readers[channel](values, this.tick);
      if (fault) this.ledger.note(channel, fault, this.tick);
      complete &&= !fault;
    }
    this.counters.missingSamples += ahead - 1;
    if (!complete) this.counters.incompleteSamples++;
    run.latest += ahead;
    run.despiker.push(run.latest, this.derived);
  }
}
