/** Searches a band of one channel for oscillations, with a bank of demodulators. */
import { amplitudeOf, type Demodulator, demodulator, phasorOf, turnOf } from "../../numerics/spectral/demodulator";
import { MODAL_BAND_HZ } from "../estimators/estimate";
import type { Channel } from "../signals/channel";
import type { Series } from "../signals/full-rate";
import type { BandGauge } from "./band-energy";
import { type Histories, timebaseOf } from "./histories";
import { measure } from "./measurement";
import { amplitudeBefore, EVIDENCE, isTooSteadyForNoise, strongestRun } from "./persistence";
import type { Thresholds } from "./thresholds";

export interface Detection {
  channel: Channel;
  frequencyHz: number;
  hopCycles: number;
  /** The amplitude as a multiple of the amplitude threshold. */
  thresholdRatio: number;
  amplitude: number;
  /** From this amplitude on, it stands clear of what the channel did before at this frequency. */
  clearFrom: number;
  isDistinct: boolean;
  /** Converters leave a fast ripple in control signals. With no threshold and no rise, nothing says that this is more. */
  mayBeRipple: boolean;
  /** The start of the run that proves it. */
  since: number;
}

/** A hop of one cycle is the quickest. Longer hops are narrower in frequency, and part two oscillations from each other. */
export const MAX_HOP_CYCLES = 8;
/** Neighbouring demodulators are this many cycles a hop apart. A frequency midway between two reads 10% low. */
const SPACING_CYCLES = 0.4;
/** Smaller oscillations raise no alarm, but are followed from this share of the threshold on, and listed as modes. */
export const MIN_SHARE_OF_THRESHOLD = 0.4;
/** An oscillation at the threshold must have lasted this long, one of twice the size half as long, and so on. */
const LASTED_AT_THRESHOLD_S = 12;

interface BankEntry {
  filter: Demodulator;
  frequencyHz: number;
  hopCycles: number;
}

export class BandSearch {
  private readonly banks = new Map<string, BankEntry[]>();

  constructor(
    private readonly histories: Histories,
    private readonly thresholds: Thresholds,
  ) {}

  /** `leastAmplitude` is the lowest amplitude threshold in the band. */
  search(channel: Channel, gauge: BandGauge, leastAmplitude: number, time: number, elapsedS: number): Detection[] {
    const detections: Detection[] = [];
    for (let lowHz = gauge.lowHz; lowHz < gauge.highHz; lowHz = timebaseOf(lowHz).toHz) {
      const timebase = timebaseOf(lowHz);
      const series = this.histories.read(channel, timebase, time);
      for (const entry of this.bankOf(lowHz, Math.min(gauge.highHz, timebase.toHz), series.rateHz)) {
        // A long hop is tested less often, since its blocks hardly change from one update to the next.
        const everyUpdates = Math.ceil(entry.hopCycles / entry.frequencyHz / (2 * elapsedS));
        if (entry.hopCycles > 1 && !Number.isInteger(time / elapsedS / everyUpdates)) continue;
        if (!(amplitudeOf(phasorOf(entry.filter, series.values, 0)) > MIN_SHARE_OF_THRESHOLD * leastAmplitude))
          continue;
        const detection = this.examine(channel, series, entry, gauge.resolution.amplitude, time);
        if (detection) detections.push(detection);
      }
    }
    return detections;
  }

  private examine(
    channel: Channel,
    series: Series,
    { filter: coarse, hopCycles }: BankEntry,
    resolution: number,
    time: number,
  ): Detection | null {
    const { values, rateHz } = series;
    const guess = strongestRun(coarse, values, false);
    if (guess.evidence < EVIDENCE.toHold || !isWithin(coarse, guess.cyclesPerSample)) return null;
    const filter = demodulator(guess.cyclesPerSample, hopCycles);
    const run = strongestRun(filter, values, false);
    if (run.evidence < EVIDENCE.clearOfPast || !isOwnFrequency(filter, values)) return null;

    const lastedS = ((run.hops + 2) * filter.hop) / rateHz;
    const { amplitude, frequencyHz } = measure(series, run.cyclesPerSample * rateHz, hopCycles, lastedS);
    const recent = values.subarray(-filter.cosine.length);
    const threshold = this.thresholds.amplitudeThreshold(channel, frequencyHz, recent);
    const thresholdRatio = amplitude / Math.max(resolution, threshold);
    if (!(thresholdRatio >= MIN_SHARE_OF_THRESHOLD && amplitude > resolution)) return null;
    if (lastedS * thresholdRatio < LASTED_AT_THRESHOLD_S) return null;
    const clearFrom = this.thresholds.at(channel, frequencyHz).ambientFactor * amplitudeBefore(filter, values, run);
    if (run.evidence < (amplitude >= clearFrom ? EVIDENCE.clearOfPast : EVIDENCE.always)) return null;
    const hasRisen = clearFrom > 0 && amplitude >= clearFrom;
    return {
      ...{ channel, frequencyHz, hopCycles, thresholdRatio, amplitude, clearFrom, since: time - lastedS },
      isDistinct: hasRisen || isTooSteadyForNoise(run),
      mayBeRipple: threshold === 0 && frequencyHz > MODAL_BAND_HZ.high && !hasRisen,
    };
  }

  private bankOf(lowHz: number, highHz: number, rateHz: number): BankEntry[] {
    const key = `${lowHz} ${highHz} ${rateHz}`;
    const known = this.banks.get(key);
    if (known) return known;
    const bank: BankEntry[] = [];
    for (let hopCycles = 1; hopCycles <= MAX_HOP_CYCLES; hopCycles *= 2) {
      for (let frequencyHz = lowHz; frequencyHz <= highHz; ) {
        const filter = demodulator(frequencyHz / rateHz, hopCycles);
        // Leave out those for which the history is too short ever to give proof.
        if (6 * filter.hop <= timebaseOf(lowHz).keptS * rateHz) bank.push({ filter, frequencyHz, hopCycles });
        frequencyHz =
          frequencyHz === highHz ? Infinity : Math.min(highHz, frequencyHz + (SPACING_CYCLES * rateHz) / filter.hop);
      }
    }
    this.banks.set(key, bank);
    return bank;
  }
}

/** Whether a frequency lies in the filter's own share of the band, with some overlap. */
function isWithin({ cyclesPerSample, hop }: Demodulator, other: number): boolean {
  return other < 0.5 && Math.abs(other - cyclesPerSample) * hop <= 0.75 * SPACING_CYCLES;
}

/**
 * A large oscillation at another frequency, or a bend in the drift, leaks into the filter and repeats just as well. It
 * shows by how far the phase turns in a fraction of a cycle.
 */
function isOwnFrequency(filter: Demodulator, values: Float64Array): boolean {
  const samples = Math.max(1, Math.round(0.25 / filter.cyclesPerSample));
  return isWithin(filter, turnOf(filter, values, samples, 1));
}
