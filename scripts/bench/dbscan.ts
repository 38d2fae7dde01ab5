import { randomLcg, randomNormal } from "d3-random";
import { dbscan, NOISE } from "../../daemon/numerics/clustering/dbscan";
import { normalise } from "../../daemon/numerics/statistics";
import type { Case } from "./case";
import { checkClose, contest } from "./contest";

const POINT_COUNT = 35_000;
const SHAPE_PARTS = 14;
const SETTINGS = { epsilon: 0.2, minWeight: 75 };
/** The scatter is that of each coordinate. The remaining 30% of the points are noise. */
const MODES = [
  { hz: 1.0, share: 0.25, scatter: 0.015 },
  { hz: 0.35, share: 0.2, scatter: 0.03 },
  { hz: 0.5, share: 0.15, scatter: 0.04 },
  { hz: 0.8, share: 0.1, scatter: 0.04 },
];

/** A frequency and a shape of unit length for each. Some windows see a mode worse than others, which gives it a fringe. */
function observations(): Float64Array[] {
  const uniform = randomLcg(7);
  const noise = randomNormal.source(uniform)();
  const anyShape = (): Float64Array => normalise(Float64Array.from({ length: SHAPE_PARTS }, noise));
  const modes = MODES.map((mode) => ({ ...mode, shape: anyShape() }));
  return Array.from({ length: POINT_COUNT }, () => {
    let draw = uniform();
    for (const { hz, share, scatter, shape } of modes) {
      draw -= share;
      if (draw >= 0) continue;
      const own = scatter * Math.exp(0.4 * noise());
      return Float64Array.of(hz + own * noise(), ...normalise(shape.map((part) => part + own * noise())));
    }
    return Float64Array.of(0.1 + 1.9 * uniform(), ...anyShape());
  });
}

export const DBSCAN_CASE: Case = {
  name: "dbscan",
  async measure() {
    const points = observations();
    const result = await contest({
      title: "DBSCAN, 35,000 points of 15 coordinates",
      targetRatio: 2,
      peer: "clusters.labels",
      rows: points,
      settings: { epsilon: SETTINGS.epsilon, min_points: SETTINGS.minWeight },
      run: () => dbscan(points, { ...SETTINGS, coordinatesOf: (point) => point }),
      check(ours, theirs: number[]) {
        checkClose("labels", ours, theirs, 0);
        checkClose("clusters", [new Set(ours).add(NOISE).size - 1], [MODES.length], 0);
      },
    });
    return [result];
  },
};
