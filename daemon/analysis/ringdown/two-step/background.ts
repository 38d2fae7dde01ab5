/**
 * A channel's ambient level, without any disturbance. Noise of that size fits as lightly damped modes that do not
 * exist.
 */

import { bandPassed } from "../../../numerics/spectral/band-pass";
import { detrended, median, rms } from "../../../numerics/statistics";
import { NEIGHBOURHOOD_HZ } from "../../estimators/estimate";
import { type Channel, type Window, windowEnd } from "../../signals/channel";
import { between, channelOf, lengthOfS } from "../../signals/whole-record";

/** The usual amplitude, zero to peak, around a frequency. NaN where it is not known. */
export type Background = (channel: Channel, frequencyHz: number) => number;

/** Ambient noise never follows one pole this closely for a whole window. */
export const CERTAIN_PURITY = 0.995;

const BLOCK_S = { least: 3, most: 10 };
/** More blocks than this, spread over the whole, change the median little. */
const MAX_BLOCKS = 60;

/** The median over blocks, which an event in under half of them does not move. */
export function backgroundOver(stretches: Window[]): Background {
  const spans = stretches.flatMap((stretch) =>
    Array.from({ length: Math.ceil(lengthOfS(stretch) / BLOCK_S.most) }, (_, back) => ({
      stretch,
      to: windowEnd(stretch) - back * BLOCK_S.most,
    })),
  );
  const stride = Math.ceil(spans.length / MAX_BLOCKS);
  const blocks = spans
    .filter((_, at) => at % stride === 0)
    .map(({ stretch, to }) => between(stretch, to - BLOCK_S.most, to));
  return (channel, frequencyHz) =>
    median(
      blocks
        .map((block) => channelOf(block, block.channels.indexOf(channel)))
        .filter((block) => lengthOfS(block) >= BLOCK_S.least)
        .map(({ series: [values], rateHz }) => {
          const near = bandPassed(detrended(values), frequencyHz / rateHz, NEIGHBOURHOOD_HZ / rateHz);
          return Math.SQRT2 * rms(near);
        }),
    );
}
