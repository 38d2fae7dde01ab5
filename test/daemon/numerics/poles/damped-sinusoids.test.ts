import { expect, test } from "vitest";
import { pencilPoles } from "../../../../daemon/numerics/poles/damped-sinusoids";
import { wrapAngle } from "../../../../drivers/samples/layout";
import { needs } from "../../../support/needs";
import { askPython } from "../../../support/python";
import { fitResidues } from "../../../support/residues";
import { damped, gaussian, windowOf } from "../../../support/scenario";

test("poles and residues are those of numpy's fit, which is told the order", ({ skip }) => {
  needs(skip, "numpy");
  const cases = Array.from({ length: 24 }, (_, seed) => {
    const noise = gaussian(seed + 1);
    const modes = [0.3, 0.8, 1.7].slice(0, 1 + (seed % 3)).map((hz) => [hz + 0.03 * noise(), 2.5 + 1.5 * noise()]);
    const channels = Array.from({ length: 1 + (seed % 4) }, () => {
      const parts = modes.map(([hz, dampingPct]) => damped(hz, dampingPct, 1 + Math.abs(noise()), noise()));
      return (time) => parts.reduce((total, part) => total + part(time), 0.02 * noise());
    });
    return { series: windowOf(20, channels).series.map((values) => [...values]), order: 2 * modes.length };
  });

  for (const [index, expected] of askPython("pencil.py", cases).entries()) {
    const series = cases[index].series.map((values) => Float64Array.from(values));
    const poles = pencilPoles(series, 16).sort((a, b) => a.radPerSample - b.radPerSample);
    const fits = fitResidues(series, poles);
    expect(poles).toHaveLength(expected.length);
    for (const [mode, { growthPerSample, radPerSample, startAmplitudes, anglesRad }] of expected.entries()) {
      expect(poles[mode].growthPerSample).toBeCloseTo(growthPerSample, 9);
      expect(poles[mode].radPerSample).toBeCloseTo(radPerSample, 9);
      const peakOverStart = Math.exp(199 * Math.max(0, growthPerSample));
      for (const [channel, { residues }] of fits.entries()) {
        expect(residues[mode].amplitude / peakOverStart).toBeCloseTo(startAmplitudes[channel], 5);
        expect(wrapAngle(residues[mode].angleRad - anglesRad[channel])).toBeCloseTo(0, 5);
      }
    }
  }
});

test("white noise has no poles, and NaN is refused rather than iterated on", () => {
  expect(pencilPoles(windowOf(20, [gaussian(1), gaussian(2)]).series, 16)).toEqual([]);
  expect(() => pencilPoles([new Float64Array(60).fill(Number.NaN)], 16)).toThrow(/not finite/);
});
