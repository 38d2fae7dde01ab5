import fc from "fast-check";
import Fft from "fft.js";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { kernels } from "#kernels";
import { rowProducts, weightedSums } from "../../../daemon/numerics/linear/products";
import { centredDifferences } from "../../../daemon/numerics/spectral/centred-differences";
import { hilbertTransform, spectrumOf } from "../../../daemon/numerics/spectral/fourier";
import { median } from "../../../daemon/numerics/statistics";
import { workspace } from "../../../daemon/numerics/workspace";
import { gaussian } from "../../support/scenario";

const count = (max) => fc.integer({ min: 1, max });
const rowsOf = (seed, rows, length) => {
  const noise = gaussian(seed);
  // What an earlier kernel left behind must not count.
  workspace(40_000)[0].fill(Number.NaN);
  return Array.from({ length: rows }, () => Float64Array.from({ length }, noise));
};
const expectClose = (ours, theirs) => {
  expect(ours.length).toBe(theirs.length);
  expect(Math.max(0, ...Array.from(ours, (value, at) => Math.abs(value - theirs[at])))).toBeLessThan(1e-10);
};

test("row products and weighted sums are ml-matrix's products, at every size", () => {
  fc.assert(
    fc.property(count(1e6), count(9), count(9), count(40), (seed, aRows, bRows, length) => {
      const [a, b, weights] = [rowsOf(seed, aRows, length), rowsOf(seed + 1, bRows, length), rowsOf(seed, 3, aRows)];
      for (const other of [a, b])
        expectClose(rowProducts(a, other), new Matrix(a).mmul(new Matrix(other).transpose()).to1DArray());
      const sums = weightedSums(a, weights).flatMap((row) => [...row]);
      expectClose(sums, new Matrix(weights).mmul(new Matrix(a)).to1DArray());
    }),
  );
});

test("the middle value is the median, with ties", () => {
  fc.assert(
    fc.property(count(1e6), fc.nat(40), count(50), (seed, reach, levels) => {
      const list = rowsOf(seed, 1, 2 * reach + 1)[0].map((value) => Math.round(levels * value) + 0);
      const [values] = workspace(list.length);
      values.set(list);
      expect(kernels.middleValue(values.byteOffset, list.length)).toBe(list.sort()[reach]);
    }),
  );
});

test.each([1, 4, 5, 16, 31, 64, 200, 1000, 5999, 8640])("the transform of %i samples is that of fft.js", (length) => {
  const [series] = rowsOf(length, 1, length);
  const { size, bins } = spectrumOf(series);
  const theirs = new Float64Array(2 * size);
  new Fft(size).transform(
    theirs,
    theirs.map((_, at) => (at % 2 ? 0 : (series[at / 2] ?? 0))),
  );
  expectClose(bins, theirs.subarray(0, size + 2));
});

test("the Hilbert transform turns a burst of cosine into one of sine", () => {
  const burst = (wave) => Float64Array.from({ length: 200 }, (_, at) => wave(at) * Math.exp(-(((at - 100) / 15) ** 2)));
  expectClose(hilbertTransform(burst(Math.cos)), burst(Math.sin));
});

test("centred differences skip what is missing", () => {
  const value = fc.oneof({ weight: 5, arbitrary: fc.integer({ min: -99, max: 99 }) }, fc.constant(Number.NaN));
  fc.assert(
    fc.property(fc.array(value, { maxLength: 30 }), (values) => {
      const differences = values.slice(1).map((next, at) => next - values[at]);
      const valid = differences.filter(Number.isFinite);
      const wanted = differences.map((difference) => difference - valid.reduce((a, b) => a + b, 0) / valid.length || 0);
      const into = new Float64Array(differences.length);
      const { validCount, meanSize, largestSize } = centredDifferences(Float64Array.from(values), into);
      expectClose(into, wanted);
      const sizes = wanted.map(Math.abs);
      expectClose(
        [validCount, meanSize * validCount || 0, largestSize],
        [valid.length, sizes.reduce((a, b) => a + b, 0), Math.max(0, ...sizes)],
      );
    }),
  );
});

test("the median is that of the sorted values, with ties, infinities and NaN", () => {
  const value = fc.oneof(fc.integer({ min: 0, max: 3 }), fc.double());
  fc.assert(
    fc.property(fc.array(value, { maxLength: 2000, size: "max" }), count(40), (values, length) => {
      for (const list of [values, values.slice(0, length)]) {
        const sorted = Float64Array.from(list).sort();
        const [low, high] = [sorted[(list.length - 1) >> 1], sorted[list.length >> 1]];
        expect(median(list) + 0).toBe((list.length % 2 ? high : (low + high) / 2) + 0);
      }
    }),
  );
});
