/**
 * Whether a Matrix Pencil estimate is an oscillation under way. Ambient noise also fits as lightly damped
 * sinusoids, so an estimate counts only if it stands above the channel's own past or is too steady to be noise.
 */

import { detrended, mean, rms } from "../../numerics/statistics";
import type { Estimate, Sighting } from "../estimators/estimate";
import { leadingSightings } from "../estimators/leading-sightings";
import { HISTORY_S } from "../signals/history";
import { backgroundOf, type Envelope, envelopeOf, type ReadBack, tonality } from "./envelope";
import type { Thresholds } from "./thresholds";

export type Trend = "growing" | "sustained" | "decaying";

export interface Oscillation {
  estimate: Estimate;
  lead: Sighting;
  /** Now, where the estimate has its largest value in the window. */
  amplitude: number;
  amplitudeThreshold: number;
  /** One pole describes the window, so the estimate's damping can be believed. */
  clean: boolean;
  trend: Trend;
  envelope: Envelope;
  /** The envelope's size when nothing oscillates. */
  background: number;
  /** How long it has stood above the background. */
  lastedS: number;
}

export interface Past {
  all: ReadBack;
  /** With earlier disturbances blanked out. */
  ambient: ReadBack;
}

/** A burst of noise also stands above the past, but no one pole describes this much of it. */
const MIN_PURITY = 0.7;
/** The same test over the last two blocks alone, for an oscillation that does not yet fill the window. */
const MIN_TONALITY = 0.8;
const MIN_CLEAN_PURITY = 0.9;
/** An ambient mode's envelope passes four times its median in one block of 65,000. */
const MIN_PROMINENCE = 4;
/** An oscillation is taken to have begun where it last rose through this many times the background. */
const EDGE_PROMINENCE = 2;
export const STEADY_CYCLES = 25;
/** Noise moves even a 2% mode's envelope by far more than these. The shorter the run, the smoother it must be. */
const STEADY_RUNS = [
  { minCycles: STEADY_CYCLES, minBlocks: 8, maxLogScatter: 0.1 },
  { minCycles: 12, minBlocks: 6, maxLogScatter: 0.02 },
];
/** Damping between these is no change that a window can measure. */
const GROWING_BELOW_PCT = -0.3;
const DECAYING_ABOVE_PCT = 1;
/** At low frequencies a window holds few cycles, and ambient noise alone moves the envelope by up to this. */
export const MIN_GROWTH_PER_STEP = 0.12;
/** Two poles describe a beat all but exactly. Its crests stay level, and unlike repeated ringdowns it seldom rests. */
const MIN_BEAT_CLARITY = 0.95;
const BEAT = { maxLogChange: 0.25, minMeanShare: 0.5 };

export function assessOscillation(estimate: Estimate, past: Past, thresholds: Thresholds): Oscillation | null {
  const oscillations = leadingSightings(estimate).flatMap(
    (lead) => oscillationIn(lead, estimate, past, thresholds) ?? [],
  );
  return (
    oscillations.find((oscillation) => oscillation.amplitude >= oscillation.amplitudeThreshold) ??
    oscillations[0] ??
    null
  );
}

function oscillationIn(lead: Sighting, estimate: Estimate, past: Past, thresholds: Thresholds): Oscillation | null {
  const { frequencyHz, spanS } = estimate;
  const clean = lead.purity >= MIN_CLEAN_PURITY && !Number.isNaN(estimate.dampingPct);
  const amplitudeThreshold = thresholds.amplitudeThreshold(lead.channel, frequencyHz, past.all(lead.channel, spanS));
  if (!clean && lead.amplitude < amplitudeThreshold / 2) return null;

  const envelope = envelopeOf(past.all(lead.channel, HISTORY_S), frequencyHz);
  const { amplitudes, blockS } = envelope;
  const beat = !clean && lead.clarity >= MIN_BEAT_CLARITY ? beatAmplitude(envelope, spanS) : null;
  const isTonal = (): boolean => tonality(past.all(lead.channel, 2 * blockS), frequencyHz) >= MIN_TONALITY;
  if (lead.purity < MIN_PURITY && beat === null && !isTonal()) return null;

  const background = backgroundOf(envelopeOf(past.ambient(lead.channel, HISTORY_S), frequencyHz), spanS);
  const prominent = (beat ?? Math.min(amplitudes[0], amplitudes[1])) >= MIN_PROMINENCE * background;
  const steadyBlocks = steadyRun(envelope, frequencyHz);
  if (!prominent && steadyBlocks === 0) return null;

  const blocksAbove = amplitudes.findIndex((amplitude) => !(amplitude > EDGE_PROMINENCE * background));
  const lastedS = Math.max(prominent ? blocksAbove + 1 : 0, steadyBlocks) * blockS;
  const oscillation = { estimate, lead, amplitudeThreshold, clean, envelope, background, lastedS };
  if (beat !== null) return { ...oscillation, amplitude: beat, trend: "sustained" };
  if (clean) {
    const growth = (-2 * Math.PI * frequencyHz * spanS * estimate.dampingPct) / 100;
    const trend = trendOf([growth / 2, growth / 2], (frequencyHz * spanS) / 2);
    return { ...oscillation, amplitude: lead.amplitude * Math.exp(Math.min(0, growth)), trend };
  }
  const steps = [0, 1].map((block) => Math.log(amplitudes[block] / amplitudes[block + 1]));
  return { ...oscillation, amplitude: amplitudes[0], trend: trendOf(steps, frequencyHz * blockS) };
}

/** From the envelope's logarithmic growth in its last two steps, the newer first. */
function trendOf(steps: number[], cyclesPerStep: number): Trend {
  const dampingPct = (growth: number): number => (-100 * growth) / (2 * Math.PI * cyclesPerStep);
  if (dampingPct(steps[0]) > DECAYING_ABOVE_PCT) return "decaying";
  // An oscillation that has just switched on rises once. Growth shows in both steps.
  const growing = steps.every((growth) => growth >= MIN_GROWTH_PER_STEP && dampingPct(growth) < GROWING_BELOW_PCT);
  return growing ? "growing" : "sustained";
}

/** Two close frequencies rise and fall for ever. Their RMS amplitude, if the last two windows look like that. */
function beatAmplitude({ amplitudes, blockS }: Envelope, spanS: number): number | null {
  const count = Math.round(spanS / blockS);
  const [recent, earlier] = [amplitudes.slice(0, count), amplitudes.slice(count, 2 * count)];
  const lasts = Math.abs(Math.log(Math.max(...recent) / Math.max(...earlier))) <= BEAT.maxLogChange;
  return lasts && mean(recent) >= BEAT.minMeanShare * Math.max(...recent) ? rms(recent) : null;
}

/**
 * The length in blocks of the steady run that ends now, or 0. It needs no quiet past, so it finds an oscillation that was
 * there before the data began, or that has outlasted the history.
 */
function steadyRun({ amplitudes, blockS }: Envelope, frequencyHz: number): number {
  for (const { minCycles, minBlocks, maxLogScatter } of STEADY_RUNS) {
    const blocks = Math.max(minBlocks, Math.round(minCycles / frequencyHz / blockS));
    if (rms(detrended(Float64Array.from(amplitudes.slice(0, blocks), Math.log))) <= maxLogScatter) return blocks;
  }
  return 0;
}
