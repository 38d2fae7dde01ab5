import { beforeEach, expect, test } from "vitest";
import { likeness } from "../../../../daemon/numerics/complex";
import { complexComponents } from "../../../../daemon/numerics/poles/complex-pca";
import { htlsPoles } from "../../../../daemon/numerics/poles/htls";
import { kalmanPoles } from "../../../../daemon/numerics/poles/kalman-poles";
import { pronyPoles } from "../../../../daemon/numerics/poles/prony";
import { identifySubspace, polesOfOrder } from "../../../../daemon/numerics/poles/subspace";
import { needs } from "../../../support/needs";
import { askPython } from "../../../support/python";
import { ambient, damped, gaussian, windowOf } from "../../../support/scenario";

beforeEach(({ skip }) => needs(skip, "sklearn"));

const SEEDS = [1, 2, 3, 4, 5];
const plain = (series) => series.map((values) => [...values]);
const vectorOf = ([real, imaginary]) => ({ real, imaginary });
const oscillating = (poles) =>
  poles
    .filter(({ radPerSample }) => radPerSample > 1e-6 && radPerSample < Math.PI - 1e-6)
    .sort((a, b) => a.radPerSample - b.radPerSample);

function expectPoles(poles, expected, digits) {
  expect(poles.map((pole) => [pole.growthPerSample, pole.radPerSample])).toEqual(
    expected.map((pole) => pole.map((part) => expect.closeTo(part, digits))),
  );
}

/** Each channel is a random mixture of the signals, some of them delayed, with noise. */
function mixture(seed, seconds, count, signals, noiseSize) {
  const random = gaussian(seed);
  const channel = () => {
    const parts = signals.map((signal) => ({
      signal,
      weight: random(),
      delayS: Math.round(Math.abs(2 * random())) / 10,
    }));
    return (time) =>
      parts.reduce((total, { signal, weight, delayS }) => total + weight * signal(time + delayS), noiseSize * random());
  };
  return windowOf(seconds, Array.from({ length: count }, channel)).series;
}

test.each(["covariance", "projection"])(
  "the subspace by %s gives numpy's poles and shapes at each order",
  (weighting) => {
    const orders = [4, 10, 20];
    for (const seed of SEEDS) {
      const series = mixture(seed, 240, 4, [ambient(seed, 0.4, 6), ambient(seed + 9, 1.1, 3)], 0.3);
      const cases = orders.map((order) => ({
        method: "subspace",
        series: plain(series),
        blockRows: 15,
        order,
        weighting,
      }));
      const expected = askPython("methods.py", cases);
      const subspace = identifySubspace([series], 15, 20, weighting);
      for (const [at, order] of orders.entries()) {
        const modes = oscillating(polesOfOrder(subspace, order).map((pole) => pole.mode()));
        expectPoles(modes, expected[at].poles, 3);
        for (const [rank, { shape }] of modes.entries())
          expect(likeness(shape, vectorOf(expected[at].shapes[rank]))).toBeCloseTo(1, 3);
      }
    }
  },
);

test("complex PCA gives numpy's components, with scipy's splines and Hilbert transform", () => {
  const inputs = SEEDS.map((seed) =>
    mixture(seed, 10, 12, [damped(0.7, 3), damped(1.3, 2, 0.8), (time) => time / 5], 0.02),
  );
  const expected = askPython(
    "methods.py",
    inputs.map((series) => ({ method: "cpca", series: plain(series) })),
  );
  for (const [at, series] of inputs.entries()) {
    const components = complexComponents(series);
    expect(components.map(({ amplitude }) => amplitude)).toEqual(
      expected[at].map(({ amplitude }) => expect.closeTo(amplitude, 5)),
    );
    for (const [rank, { shape }] of components.entries())
      expect(likeness(shape, vectorOf(expected[at][rank].shape))).toBeCloseTo(1, 6);
  }
});

test("Prony, HTLS and the Kalman filter give numpy's poles, which are the true ones", () => {
  const guesses = [0.42, 0.8].map((turn) => [0, turn]);
  for (const seed of SEEDS) {
    const noise = gaussian(seed);
    const [series] = windowOf(20, [
      (time) => damped(0.66, 3)(time) + damped(1.28, -0.5, 0.3)(time) + 0.01 * noise(),
    ]).series;
    const [prony, htls, ekf] = askPython("methods.py", [
      { method: "prony", series: [...series], order: 14 },
      { method: "htls", series: [...series], order: 4 },
      { method: "ekf", series: [...series], guesses },
    ]);
    expectPoles(oscillating(pronyPoles(series, 14)), prony, 5);
    expectPoles(oscillating(htlsPoles(series, 4)), htls, 7);
    const refined = kalmanPoles(
      series,
      guesses.map(([growthPerSample, radPerSample]) => ({ growthPerSample, radPerSample })),
    );
    expectPoles(refined, ekf, 7);
    const truth = [
      [-0.01245, 0.4147],
      [0.00402, 0.8042],
    ];
    for (const poles of [oscillating(htlsPoles(series, 4)), refined]) expectPoles(poles, truth, 2.4);
  }
});
