/** The dominant frequency of a band, and whether it lasts. No model is fitted, so it works at any frequency. */
import { bandPassed } from "../../numerics/spectral/band-pass";
import { coherentEnergy } from "../../numerics/spectral/baseband";
import { hannWeights, peakBetween, powerSpectrum } from "../../numerics/spectral/fourier";
import { detrended, dot, maxBy, rms, sum } from "../../numerics/statistics";
import type { Series } from "../signals/full-rate";

export interface MeasuredLine {
  frequencyHz: number;
  /** Zero to peak, in three equal blocks, the newest first. */
  amplitudes: number[];
  /** From 0 to 1: how much of what the channel does within an octave or so is this one frequency. */
  purity: number;
  spanS: number;
}

/** Reads the last `lengthS` seconds of one channel. */
export type ReadSeries = (lengthS: number) => Series;

/** Over three blocks of two cycles, a ringdown damped 3% falls by half. */
const SPAN = { cycles: 6, minS: 10 };
const BLOCKS = 3;
/** The phase need hold only this long, since inverters wander in frequency. */
const COHERENT_CYCLES = 6;
/** Six cycles of noise reach this once in ten thousand tries. */
const MIN_PURITY = 0.85;
/** Of the filter that purity is judged in, as a share of the frequency and of the rate. */
const WIDTH = { share: 1.5, mostOfRate: 0.2 };
const SETTLING_CYCLES = 1;
const MAX_MISSING_SHARE = 0.25;
/** Neighbouring searches overlap, so that a peak on their border is not lost to both. */
const OVERLAP = 1.03;
const SEARCH_SAMPLES_A_CYCLE = 6;

export function spectralLineSpanS(frequencyHz: number): number {
  return Math.max(SPAN.minS, SPAN.cycles / frequencyHz);
}

/**
 * The largest pure spectral line of at least `minAmplitude`. Each half octave is searched in as short a window as it
 * allows.
 */
export function findSpectralLine(
  read: ReadSeries,
  lowHz: number,
  highHz: number,
  minAmplitude: number,
): MeasuredLine | undefined {
  const spectralLines: MeasuredLine[] = [];
  let taken: { spanS: number; amplitudes: Float64Array; binHz: number } | undefined;
  for (let fromHz = lowHz; fromHz < highHz; fromHz *= Math.SQRT2) {
    const spanS = spectralLineSpanS(fromHz);
    if (taken?.spanS !== spanS)
      taken = { spanS, ...amplitudeSpectrum(thinned(read(spanS), spanS > SPAN.minS ? fromHz : highHz)) };
    const { amplitudes, binHz } = taken;
    const toHz = Math.min(highHz, fromHz * Math.SQRT2);
    const bin = peakBetween(amplitudes, fromHz / OVERLAP / binHz, (toHz * OVERLAP) / binHz);
    // A spectral line that does not yet fill the window shows at half its size.
    if (bin === null || amplitudes[Math.round(bin)] < minAmplitude / 2) continue;
    if (!isDominant(amplitudes, Math.round(bin))) continue;
    const spectralLine = measureSpectralLine(read, bin * binHz, spectralLineSpanS(bin * binHz));
    if (spectralLine.purity >= MIN_PURITY && spectralLine.amplitudes[0] >= minAmplitude)
      spectralLines.push(spectralLine);
  }
  return maxBy(spectralLines, (spectralLine) => spectralLine.amplitudes[0]);
}

/** A pure spectral line is the largest thing within half an octave or so, which is quick to see. */
function isDominant(amplitudes: Float64Array, bin: number): boolean {
  return amplitudes.subarray(0.65 * bin, 1.5 * bin).every((amplitude) => amplitude <= 1.2 * amplitudes[bin]);
}

/** By block means. What folds down can only propose a spectral line, which is then measured in the whole series. */
function thinned({ values, rateHz }: Series, nearHz: number): Series {
  const stride = Math.max(1, Math.floor(rateHz / (SEARCH_SAMPLES_A_CYCLE * nearHz)));
  const whole = bridged(values);
  if (stride === 1) return { values: whole, rateHz };
  const means = new Float64Array(Math.floor(whole.length / stride));
  const skipped = whole.length - stride * means.length;
  for (let block = 0, index = skipped; block < means.length; block++) {
    let total = 0;
    for (const end = index + stride; index < end; index++) total += whole[index];
    means[block] = total / stride;
  }
  return { values: means, rateHz: rateHz / stride };
}

function amplitudeSpectrum({ values, rateHz }: Series): { amplitudes: Float64Array; binHz: number } {
  const tapered = detrended(values);
  const taper = hannWeights(values.length);
  for (let index = 0; index < taper.length; index++) tapered[index] *= (4 / taper.length) * taper[index];
  const { size, power } = powerSpectrum(tapered, 1.5 * values.length);
  for (let bin = 0; bin < power.length; bin++) power[bin] = Math.sqrt(power[bin]);
  return { amplitudes: power, binHz: rateHz / size };
}

/** Its purity is NaN where too much data is missing. */
export function measureSpectralLine(read: ReadSeries, frequencyHz: number, spanS: number): MeasuredLine {
  const { values, rateHz } = read(spanS + SETTLING_CYCLES / frequencyHz);
  const centre = frequencyHz / rateHz;
  const width = Math.min(WIDTH.mostOfRate, WIDTH.share * centre);
  const whole = bridged(values);
  const filtered = bandPassed(bandPassed(detrended(whole), centre, width), centre, width);
  const near = filtered.subarray(-Math.round(spanS * rateHz));
  const pieces = piecesOf(near, Math.max(1, Math.round((spanS * frequencyHz) / COHERENT_CYCLES)));
  const coherent = pieces.map((piece) => coherentEnergy(piece, centre));
  const isWhole = whole === values || values.filter(Number.isNaN).length <= MAX_MISSING_SHARE * values.length;
  const purity = isWhole ? Math.min(1, sum(coherent) / dot(near, near)) : Number.NaN;
  const amplitudes = piecesOf(near, BLOCKS).map((block) => Math.sqrt(2 * purity) * rms(block));
  return { frequencyHz, amplitudes: amplitudes.reverse(), purity, spanS };
}

function piecesOf(values: Float64Array, count: number): Float64Array[] {
  const edge = (piece: number): number => Math.round((piece * values.length) / count);
  return Array.from({ length: count }, (_, piece) => values.subarray(edge(piece), edge(piece + 1)));
}

/** Interpolates linearly over each gap. That can weaken a spectral line, but cannot create one. */
function bridged(values: Float64Array): Float64Array {
  if (!values.includes(Number.NaN)) return values;
  const whole = values.slice();
  let last = -1;
  for (let index = 0; index <= values.length; index++) {
    if (Number.isNaN(values[index])) continue;
    const before = values[last] ?? values[index] ?? 0;
    const after = values[index] ?? before;
    for (let at = last + 1; at < index; at++) whole[at] = before + ((after - before) * (at - last)) / (index - last);
    last = index;
  }
  return whole;
}
