/** A band's filter lets a little through from outside, so a towering peak there can fold into the band as an image. */
import { sidebandGain } from "../../../numerics/spectral/sideband";
import { ANALYSIS_RATE_HZ } from "../../signals/channel";
import { type ChannelSpectrum, HIGHEST_KEPT_HZ } from "../channel-spectrum";
import type { Figures } from "./band-model";
import type { Band } from "./bands";

/** Whether more of the power at a peak comes from the frequencies that fold onto it than from its own. */
export function isImage(
  band: Band,
  { frequencyHz, dampingPct }: Figures,
  { bins, binHz, validS }: ChannelSpectrum,
): boolean {
  const { filter, shiftHz, stepS } = band;
  const halfWidthHz = Math.max((frequencyHz * dampingPct) / 100, 2 / validS);
  const passedPower = (signedHz: number): number => {
    const [first, last] = [-1, 1].map((side) => Math.round((Math.abs(signedHz) + side * halfWidthHz) / binHz));
    let power = 0;
    for (let at = 2 * Math.max(0, first); at <= 2 * last + 1 && at < bins.length; at++) power += bins[at] ** 2;
    return power * sidebandGain(filter, signedHz / ANALYSIS_RATE_HZ) ** 2;
  };
  let folded = 0;
  const folds = Math.ceil((HIGHEST_KEPT_HZ + shiftHz) * stepS);
  for (let fold = -folds; fold <= folds; fold++) {
    if (fold !== 0) folded += passedPower(frequencyHz + fold / stepS);
    // A band that starts at zero is its own mirror image, so there these are the same frequencies again.
    if (shiftHz > 0) folded += passedPower(2 * shiftHz - frequencyHz + fold / stepS);
  }
  return folded > passedPower(frequencyHz);
}
