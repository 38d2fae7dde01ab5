/** Complex principal component analysis of sliding windows, with DBSCAN over frequency and shape. It gives no damping. */

import { clustersOf } from "../../numerics/clustering/dbscan";
import { likeness, meanShape } from "../../numerics/complex";
import { type Component, complexComponents } from "../../numerics/poles/complex-pca";
import { dot, mean, rms, sum } from "../../numerics/statistics";
import { type Window, withoutGaps } from "../signals/channel";
import { type Estimate, inModalBand, type ShortWindowEstimator, type Sighting } from "./estimate";
import { scaledInputs } from "./scaled-inputs";

const PIECE_S = 10;
const PIECE_HOP_S = 1;
/**
 * The paper's DBSCAN radius, over frequency in hertz and a shape of unit length. The paper asks for 75 points at 10
 * pieces a second, which is 7.5 s of pieces. Here there is one piece a second.
 */
const EPSILON = 0.2;
const MIN_POINTS = 7;
/** A spatial index gains nothing from more axes. */
const INDEXED_CHANNELS = 7;
/** A component that is a mixture, or noise, loses its phase within half a cycle. */
const MIN_STEADINESS = 0.85;
/** With fewer cycles in a piece, the decomposition mistakes the oscillation for the trend. */
const MIN_CYCLES = 1.5;

export const cpca: ShortWindowEstimator = {
  basis: "shape",
  windowS: 40,
  everyS: 4,
  needs: { channels: 2, seconds: PIECE_S + MIN_POINTS * PIECE_HOP_S },
  estimate: complexPca,
  estimateRingdown: complexPca,
};

function complexPca(window: Window): Estimate[] {
  const { rateHz } = window;
  const inputs = scaledInputs(withoutGaps(window));
  if (inputs.length < cpca.needs.channels) return [];
  const hzOf = ({ radPerSample }: Component): number => (radPerSample * rateHz) / (2 * Math.PI);
  const { length } = inputs[0].values;
  // A short ringdown is cut into shorter pieces, down to the paper's 5 s, so that there are enough of them.
  const pieceLength = Math.max((PIECE_S * rateHz) / 2, Math.min(PIECE_S * rateHz, Math.floor(0.6 * length)));
  const hop = Math.max(1, Math.min(PIECE_HOP_S * rateHz, Math.floor((length - pieceLength) / (MIN_POINTS + 1))));
  const components: Component[] = [];
  for (let end = length; end >= pieceLength; end -= hop)
    components.push(...complexComponents(inputs.map(({ values }) => values.subarray(end - pieceLength, end))));
  const points = components.filter(
    (each) =>
      each.steadiness >= MIN_STEADINESS && inModalBand(hzOf(each)) && hzOf(each) * pieceLength >= MIN_CYCLES * rateHz,
  );

  // The distance between two shapes once they are turned to a common phase.
  const distance = (a: Component, b: Component): number =>
    Math.sqrt((hzOf(a) - hzOf(b)) ** 2 + Math.max(0, 2 - 2 * Math.sqrt(likeness(a.shape, b.shape))));
  // Rotating a shape leaves the magnitudes of its entries unchanged, so their distance is a lower bound on the shapes'
  // distance.
  const coordinatesOf = (each: Component): number[] => [
    hzOf(each),
    ...each.shape.real.slice(0, INDEXED_CHANNELS).map((real, at) => Math.hypot(real, each.shape.imaginary[at])),
  ];
  return clustersOf(points, { coordinatesOf, distance, epsilon: EPSILON, minWeight: MIN_POINTS }).map((members) => {
    const powers = members.map(({ amplitude }) => amplitude ** 2);
    const shape = meanShape(
      members.map((member) => member.shape),
      powers,
    );
    const sightings = inputs.map(({ channel, scale, values }, position): Sighting => {
      const size = Math.sqrt(mean(powers)) * Math.hypot(shape.real[position], shape.imaginary[position]);
      // The mode's power is compared with the channel's noise, which is 1 after scaling unless the oscillation is far
      // larger.
      const clarity = size ** 2 / (size ** 2 + Math.min(1, rms(values) ** 2));
      const angleRad = Math.atan2(shape.imaginary[position], shape.real[position]);
      return { channel, amplitude: size * scale, angleRad, clarity, purity: 0 };
    });
    return {
      frequencyHz: dot(members.map(hzOf), powers) / sum(powers),
      dampingPct: Number.NaN,
      dampingInterval: null,
      energy: sum(powers),
      prominence: null,
      spanS: pieceLength / rateHz,
      sightings,
    };
  });
}
