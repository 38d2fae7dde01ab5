/**
 * Fast frequency domain decomposition of ambient data. The peaks of the summed spectra pick the channels. The band
 * around them is decomposed into single modes, and one pole is fitted to each mode's own autocorrelation.
 */
import { ANALYSIS_RATE_HZ, type Channel } from "../../signals/channel";
import { nextMissing, nextPresent, withShortGapsFilled } from "../../signals/gap-filling";
import { HISTORY_S } from "../../signals/history";
import { type LongWindow, longWindowEnd } from "../../signals/long-window";
import type { ChannelSpectrum } from "../channel-spectrum";
import { clippedDifferences } from "../clipped-differences";
import {
  type AmbientEstimator,
  type Estimate,
  inModalBand,
  intervalAround,
  isOneMode,
  MAX_DAMPING_PCT,
} from "../estimate";
import { type AmbientWindow, MIN_AMBIENT_S } from "../spectrum-bank";
import { depthIn } from "./bands";
import { isImage } from "./images";
import type { ModalCoordinate } from "./modal-coordinate";
import { relativeSightings } from "./sightings";
import { SpectralMemory } from "./spectral-memory";

/** An estimate from the window, or from the part since its band last changed, with the means to measure the same mode over a part of it. */
export interface FollowedMode extends Estimate {
  coordinate: ModalCoordinate;
  /** The first differences of the channel in which it is clearest, with NaN for missing ones. */
  clearestDifferences: Float64Array;
  since(time: number): Estimate;
}

/**
 * A learned filter lets a little of the neighbours through, and more for a mode that stands low among them. That leaves
 * `always` plus `overProminence` / prominence of the damping in doubt.
 */
const MODEL_ERROR = { always: 0.05, overProminence: 0.5 };
/** An estimate whose standard deviation is more than this share of its damping has found no mode, unless a very narrow one. */
const MAX_DOUBT = { share: 0.45, alwaysPct: 0.5 };

export const ffdd: AmbientEstimator = {
  basis: "ambient",
  // Two minutes leave a 5% mode uncertain by two points. Ten bring that under one.
  windowS: HISTORY_S,
  everyS: 10,
  needs: { channels: 1, seconds: MIN_AMBIENT_S },
  estimate: (window) => followModes(window, new SpectralMemory()).map((mode) => mode.since(Number.NEGATIVE_INFINITY)),
};

/** Adds the window to the memory, and measures in the window each mode that the memory shows. */
export function followModes(window: AmbientWindow, memory: SpectralMemory): FollowedMode[] {
  const spectra = window.bank.spectraOf(window);
  if (spectra.length === 0) return [];
  const time = longWindowEnd(window);
  memory.take(spectra, time);
  const used = new Set(memory.bands.flatMap(({ channels }) => channels));
  const differences = new Map([...used].map((channel) => [channel, differencesOf(window, channel)]));
  const modes = memory.bands.flatMap((band) => {
    const own = band.channels.flatMap((channel) => differences.get(channel) ?? []);
    return band.follow(own, time).flatMap((coordinate) => {
      const mode = followed(coordinate, band.channels, spectra);
      return mode ? { ...mode, clearestDifferences: own[coordinate.learned.clearest] } : [];
    });
  });
  // Two bands both see a mode at their border. The one in which it lies deeper has more of its neighbours.
  const depthOf = ({ coordinate, frequencyHz }: FollowedMode): number => depthIn(coordinate.band, frequencyHz);
  return modes
    .sort((a, b) => depthOf(b) - depthOf(a))
    .filter((mode, index, all) => all.slice(0, index).every((deeper) => !isRepeat(mode, deeper)))
    .sort((a, b) => b.energy - a.energy);
}

/** Two bands give one mode somewhat different shapes, so across a border the frequency alone decides. */
function isRepeat(a: FollowedMode, b: FollowedMode): boolean {
  if (a.coordinate.band === b.coordinate.band) return isOneMode(a, b);
  return (
    100 * Math.abs(Math.log(a.frequencyHz / b.frequencyHz)) < Math.max(1, a.dampingPct, b.dampingPct) / 2 ||
    isOneMode(a, b)
  );
}

function differencesOf({ channels, read, start }: LongWindow, channel: Channel): Float64Array {
  const series = read(channels.indexOf(channel));
  withShortGapsFilled({ start, rateHz: ANALYSIS_RATE_HZ, channels: [channel], series: [series] });
  const { values, validCount } = clippedDifferences(series);
  if (validCount < values.length) markMissing(values, series);
  return values;
}

function markMissing(differences: Float64Array, series: Float64Array): void {
  for (let first = nextMissing(series, 0); first < series.length; ) {
    const end = nextPresent(series, first);
    differences.fill(Number.NaN, Math.max(0, first - 1), end);
    first = nextMissing(series, end);
  }
}

function followed(
  coordinate: ModalCoordinate,
  channels: Channel[],
  spectra: ChannelSpectrum[],
): Omit<FollowedMode, "clearestDifferences"> | null {
  const { learned } = coordinate;
  const prominence = learned.prominences[learned.clearest];
  const whole = coordinate.measureSince(learned.learnedFrom);
  const sdOf = ({ dampingPct, boundPct, spanS }: typeof whole): number =>
    Math.hypot(
      // The filter's own error shrinks as the memory grows.
      boundPct * Math.sqrt(1 + Math.max(0, learned.scatterOverBound ** 2 - 1) * Math.min(1, spanS / learned.learnedS)),
      Math.min(dampingPct, learned.disagreementPct),
      dampingPct * (MODEL_ERROR.always + MODEL_ERROR.overProminence / prominence),
    );
  const isKnown = sdOf(whole) <= MAX_DOUBT.share * whole.dampingPct + MAX_DOUBT.alwaysPct;
  if (!(isKnown && inModalBand(whole.frequencyHz) && whole.dampingPct < MAX_DAMPING_PCT)) return null;
  const spectrum = spectra.find(({ channel }) => channel === channels[learned.clearest]);
  if (!spectrum || isImage(coordinate.band, whole, spectrum)) return null;
  const relative = relativeSightings(learned, whole, channels, spectra);

  function since(time: number): Estimate {
    const measurement = coordinate.measureSince(time);
    const { frequencyHz, dampingPct, spanS } = measurement;
    const amplitude = coordinate.amplitudeSince(time, frequencyHz);
    return {
      frequencyHz,
      dampingPct,
      dampingInterval: intervalAround(dampingPct, sdOf(measurement)),
      // On a logarithmic scale, so that one towering peak does not make the energy filter drop the site's other modes.
      energy: Math.log(prominence),
      prominence,
      spanS,
      sightings: relative.map((sighting) => ({ ...sighting, amplitude: amplitude * sighting.amplitude })),
    };
  }
  return { ...since(learned.learnedFrom), coordinate, since };
}
