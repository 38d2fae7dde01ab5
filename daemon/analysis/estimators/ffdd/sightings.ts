/** How each channel shows a learned mode, relative to the clearest one. */
import type { Channel } from "../../signals/channel";
import type { ChannelSpectrum } from "../channel-spectrum";
import type { Sighting } from "../estimate";
import type { Figures, LearnedMode } from "./band-model";

/** A band of this many half-widths either way holds most of a peak's power, and little of its background. */
const SHAPE_HALF_WIDTHS = 1.5;

/**
 * The model gives the shape in its own `channels`, where it is free of the neighbouring modes. The other channels get
 * theirs from their cross-spectrum with the clearest one around the peak.
 */
export function relativeSightings(
  { shape, prominences, clearest }: LearnedMode,
  { frequencyHz, dampingPct }: Figures,
  channels: Channel[],
  spectra: ChannelSpectrum[],
): Sighting[] {
  const clarityAt = (position: number): number => prominences[position] / (1 + prominences[position]);
  const reference = spectra.find(({ channel }) => channel === channels[clearest]);
  if (!reference) return [];
  const halfWidthHz = Math.max((SHAPE_HALF_WIDTHS * frequencyHz * dampingPct) / 100, 2 / reference.validS);
  const [firstBin, lastBin] = [-1, 1].map((side) =>
    Math.max(1, Math.round((frequencyHz + side * halfWidthHz) / reference.binHz)),
  );
  return spectra.map(({ channel, bins, validS }) => {
    const position = channels.indexOf(channel);
    if (position >= 0) return sightingOf(channel, shape.real[position], shape.imaginary[position], clarityAt(position));
    const { real, imaginary, ownPower, referencePower } = crossSpectrum(bins, reference.bins, firstBin, lastBin);
    const scale = reference.validS / (referencePower * Math.min(validS, reference.validS));
    const coherence = (real * real + imaginary * imaginary) / (ownPower * referencePower) || 0;
    return sightingOf(channel, scale * real, scale * imaginary, coherence * clarityAt(clearest));
  });
}

function sightingOf(channel: Channel, real: number, imaginary: number, clarity: number): Sighting {
  const [amplitude, angleRad] = [Math.hypot(real, imaginary), Math.atan2(imaginary, real)];
  return { channel, amplitude, angleRad, clarity, purity: clarity };
}

function crossSpectrum(
  own: Float32Array,
  reference: Float32Array,
  firstBin: number,
  lastBin: number,
): { real: number; imaginary: number; ownPower: number; referencePower: number } {
  const sums = { real: 0, imaginary: 0, ownPower: 0, referencePower: 0 };
  for (let at = 2 * firstBin; at <= 2 * lastBin && at < own.length; at += 2) {
    sums.real += own[at] * reference[at] + own[at + 1] * reference[at + 1];
    sums.imaginary += own[at + 1] * reference[at] - own[at] * reference[at + 1];
    sums.ownPower += own[at] ** 2 + own[at + 1] ** 2;
    sums.referencePower += reference[at] ** 2 + reference[at + 1] ** 2;
  }
  return sums;
}
