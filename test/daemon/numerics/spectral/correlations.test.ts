import fc from "fast-check";
import { expect, test } from "vitest";
import {
  correlationsAmong,
  correlationsOf,
  pooledCorrelations,
  stackedCovariance,
} from "../../../../daemon/numerics/spectral/correlations";
import { sum } from "../../../../daemon/numerics/statistics";
import { gaussian } from "../../../support/scenario";

const seriesSets = fc
  .tuple(fc.integer({ min: 1, max: 1e6 }), fc.integer({ min: 1, max: 5 }), fc.integer({ min: 8, max: 60 }))
  .map(([seed, count, length]) => {
    const noise = gaussian(seed);
    return Array.from({ length: count }, () => Float64Array.from({ length }, noise));
  });
const near = (rows) => rows.map((row) => [...row].map((value) => expect.closeTo(value, 9)));
const plain = (rows) => rows.map((row) => [...row]);

test("the stacked covariance is that of the stacked samples", () => {
  fc.assert(
    fc.property(seriesSets, fc.integer({ min: -3, max: 3 }), (all, lead) => {
      const stack = [0, 1, 2].flatMap((block) => all.map((series) => ({ block, series })));
      const covariance = (row, column) =>
        sum(column.series.map((value, at) => value * (row.series[at + row.block + lead - column.block] ?? 0))) /
        column.series.length;
      const expected = stack.map((row) => stack.map((column) => covariance(row, column)));
      expect(plain(stackedCovariance(correlationsOf(all, 6), 3, lead))).toEqual(near(expected));
    }),
  );
});

test("pooling two stretches is the same as one record with a gap between them", () => {
  fc.assert(
    fc.property(seriesSets, (all) => {
      const stretches = [all.map((series) => series.slice(0, 5)), all.map((series) => series.slice(5))];
      // The gap is in the first series alone, and must take those samples out of all.
      const joined = all.map((series, at) =>
        Float64Array.of(...series.slice(0, 5), ...Array(4).fill(at === 0 ? Number.NaN : 7), ...series.slice(5)),
      );
      const pooled = pooledCorrelations(correlationsOf(stretches[0], 4), correlationsOf(stretches[1], 4));
      const whole = correlationsOf(joined, 4);
      expect(pooled.sampleCount).toBe(whole.sampleCount);
      expect(plain(pooled.sums)).toEqual(near(whole.sums));
    }),
  );
});

test("the correlations among some series are those of these series alone", () => {
  fc.assert(
    fc.property(seriesSets, (all) => {
      const kept = all.map((_, at) => at).filter((at) => at !== 1);
      const alone = correlationsOf(all.filter((_, at) => at !== 1).reverse(), 3);
      expect(plain(correlationsAmong(correlationsOf(all, 3), kept.reverse()).sums)).toEqual(near(alone.sums));
    }),
  );
});
