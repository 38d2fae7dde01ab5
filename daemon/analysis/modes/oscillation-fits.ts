/** Measures what the detector has found: its damping by a short-window method, and its shape with or without one. */
import { amplitudeOf, demodulator, phasorOf } from "../../numerics/spectral/demodulator";
import { maxBy } from "../../numerics/statistics";
import { presentSpanS } from "../detection/measurement";
import type { Oscillation } from "../detection/oscillation";
import type { Estimate, Sighting } from "../estimators/estimate";
import { ANALYSIS_RATE_HZ } from "../signals/channel";
import { withShortGapsFilled } from "../signals/gap-filling";
import type { Site } from "../signals/site";
import { type Nature, type Observation, observationOf } from "./observation";

/** One pole must describe this much of the window, or its damping cannot be believed. */
const MIN_PURITY = 0.9;
/** A fit and the detector look at different stretches, in which a drifting frequency differs by up to this. */
const SAME_FREQUENCY_SHARE = 0.05;

export function isCleanFit({ purity }: Sighting, { dampingPct }: Estimate): boolean {
  return purity >= MIN_PURITY && !Number.isNaN(dampingPct);
}

/** The one that is nearest to the frequency, if it is near enough to be the same. */
export function nearestTo<Found extends { frequencyHz: number }>(
  frequencyHz: number,
  all: readonly Found[],
): Found | undefined {
  const apart = (found: Found): number => Math.abs(found.frequencyHz / frequencyHz - 1);
  return maxBy(
    all.filter((found) => apart(found) <= SAME_FREQUENCY_SHARE),
    (found) => -apart(found),
  );
}

/** Lists an oscillation as a mode without a damping, where it beats, drifts or saturates too much for any fit. */
export function envelopeObservation(
  oscillation: Oscillation & { nature: Nature },
  site: Site,
  time: number,
): Observation {
  const { frequencyHz, channel: leading, nature } = oscillation;
  const filter = demodulator(frequencyHz / ANALYSIS_RATE_HZ, (frequencyHz * presentSpanS(frequencyHz)) / 2);
  const alike = site.channels.filter(({ unit }) => unit === leading.unit);
  const spanS = filter.cosine.length / ANALYSIS_RATE_HZ;
  const { series } = withShortGapsFilled(site.window(time, spanS, alike));
  const sightings = alike.map((channel, position): Sighting => {
    const phasor = phasorOf(filter, series[position], 0);
    const angleRad = Math.atan2(phasor.imaginary, phasor.real);
    return { channel, amplitude: amplitudeOf(phasor), angleRad, clarity: 1, purity: 1 };
  });
  const lead = sightings[alike.indexOf(leading)];
  const estimate = { frequencyHz, dampingPct: Number.NaN, dampingInterval: null, energy: 1, prominence: null, spanS };
  const measured = lead.amplitude > 0 ? sightings.filter(({ amplitude }) => amplitude > 0) : [];
  const origin = { time, method: null, basis: "envelope", nature } as const;
  return {
    ...observationOf({ ...estimate, sightings: measured }, lead, origin),
    amplitude: oscillation.amplitude,
    oscillationId: oscillation.id,
  };
}
