import fc from "fast-check";
import { expect, test } from "vitest";
import {
  amplitudeOf,
  amplitudesOf,
  demodulator,
  phasorOf,
  turnOf,
} from "../../../../daemon/numerics/spectral/demodulator";

const between = (min, max) => fc.double({ min, max, noNaN: true });
const wave = (length, value) => Float64Array.from({ length }, (_, index) => value(index));

test("a sinusoid's amplitude and phase are exact at any frequency, whatever the level and the drift", () => {
  const cases = [
    between(0.004, 0.45),
    fc.constantFrom(1, 2, 8),
    between(0.01, 1e3),
    between(-3, 3),
    between(-1e4, 1e4),
  ];
  fc.assert(
    fc.property(...cases, (cyclesPerSample, hopCycles, amplitude, angleRad, level) => {
      const filter = demodulator(cyclesPerSample, hopCycles);
      const turnRad = (index) => 2 * Math.PI * cyclesPerSample * (index - filter.hop + 0.5);
      const values = wave(
        2 * filter.hop,
        (at) => level * (1 + at / 100) + amplitude * Math.cos(turnRad(at) + angleRad),
      );
      const { real, imaginary } = phasorOf(filter, values, 0);
      expect(real / amplitude).toBeCloseTo(Math.cos(angleRad), 5);
      expect(imaginary / amplitude).toBeCloseTo(Math.sin(angleRad), 5);
    }),
  );
});

test("the turn from block to block gives a frequency that is up to a fifth away from the filter's", () => {
  fc.assert(
    fc.property(between(0.01, 0.2), between(0.8, 1.2), (cyclesPerSample, factor) => {
      const filter = demodulator(cyclesPerSample, 1);
      const values = wave(12 * filter.hop, (at) => Math.sin(2 * Math.PI * cyclesPerSample * factor * at));
      expect(turnOf(filter, values, filter.hop, 8) / cyclesPerSample).toBeCloseTo(factor, 1.7);
    }),
  );
});

test("a short gap is bridged, and a block that is mostly missing, or lies before the data, has no value", () => {
  const filter = demodulator(0.02, 1);
  const values = wave(100, (at) => 300 + 10 * Math.sin(2 * Math.PI * 0.02 * at));
  expect(amplitudeOf(phasorOf(filter, values.slice().fill(Number.NaN, 40, 44), 0))).toBeCloseTo(10, 1);
  expect(amplitudeOf(phasorOf(filter, values.slice().fill(Number.NaN, 20, 60), 0))).toBeNaN();
  expect(amplitudeOf(phasorOf(filter, values, 1))).toBeNaN();
});

test("the amplitudes of all blocks at once are those of each block alone, gaps and a late start included", () => {
  const upTo = (max) => fc.integer({ min: 0, max });
  const frequencies = fc.double({ min: 0.01, max: 0.45, noNaN: true });
  fc.assert(
    fc.property(frequencies, upTo(700), upTo(600), upTo(600), upTo(20), (cyclesPerSample, back, late, gapAt, gap) => {
      const values = Float64Array.from({ length: 600 }, (_, sample) => Math.sin(sample ** 1.3));
      values.fill(Number.NaN, 0, late).fill(Number.NaN, gapAt, gapAt + gap);
      const filter = demodulator(cyclesPerSample, 1);
      const each = values.map((_, hops) => amplitudeOf(phasorOf(filter, values, back + hops * filter.hop)));
      const expected = [...each].filter((amplitude) => !Number.isNaN(amplitude)).reverse();
      expect([...amplitudesOf(filter, values, back)]).toEqual(
        expected.map((amplitude) => expect.closeTo(amplitude, 9)),
      );
    }),
  );
});
