import fc from "fast-check";
import { expect, test } from "vitest";
import { inflowOf, measureFlows } from "../../../../daemon/analysis/diagnosis/energy-flow";
import { locateSource } from "../../../../daemon/analysis/diagnosis/source";
import { needs } from "../../../support/needs";
import { askPython } from "../../../support/python";
import { gaussian } from "../../../support/scenario";

const HZ = 0.7;
const wave = (amplitude, angleRad, level = 0, hz = HZ) =>
  Array.from({ length: 1200 }, (_, index) => level + amplitude * Math.cos((2 * Math.PI * hz * index) / 10 + angleRad));
const added = (...waves) => waves[0].map((_, index) => waves.reduce((total, each) => total + each[index], 0));

/** The bus angle oscillates by 4 mrad with the phase 0, so its frequency leads by a quarter turn. */
const MILLIHERTZ = wave(4 * HZ, Math.PI / 2);

function flowsOf(lines, { volts = wave(0, 0, 230), millihertz = MILLIHERTZ, frequencyHz = HZ, othersHz = [] } = {}) {
  const channel = (values) => ({ values: Float64Array.from(values) });
  const bus = {
    frequency: channel(millihertz),
    voltage: channel(volts),
    lines: lines.map(({ P, Q, plant }, at) => ({
      name: `L${at}`,
      power: channel(P),
      reactive: Q && channel(Q),
      plant,
    })),
  };
  const read = ({ values }, lengthS) => values.subarray(-Math.round(10 * lengthS));
  return measureFlows([bus], read, { frequencyHz, lastedS: 100, othersHz });
}

const locate = (...site) => locateSource(flowsOf(...site));
const attribution = (...site) => locate(...site).attribution;
const comingIn = (mw, turnRad = 0, outMw = 0) => ({ P: wave(mw, -Math.PI / 2 + turnRad, outMw) });
const NOTHING = { source: null, localSource: null };

test("power that flows in while the bus runs fast brings energy in", () => {
  expect(attribution([comingIn(-10), comingIn(10, 0, -300)])).toEqual({
    // Half of 10 MW times the bus's speed, which is 4 mrad at 0.7 Hz.
    source: {
      line: "L1",
      confidence: expect.closeTo(1, 1),
      energyFlow: expect.toSatisfy((flow) => Math.abs(flow / (5 * 0.004 * 2 * Math.PI * HZ) - 1) < 0.01),
      voltageShare: 0,
      importMw: expect.closeTo(300, 0),
    },
    localSource: null,
  });
});

test("where every line carries energy away, the source is local", () => {
  expect(attribution([comingIn(-4), comingIn(-6, 0.3)])).toMatchObject({
    source: null,
    localSource: { confidence: expect.closeTo(1, 1) },
  });
});

test("a plant that drives the voltage is found, although it absorbs dissipating energy", () => {
  const [P, Q] = [wave(3, Math.PI / 2), wave(20, Math.PI)];
  const lines = [
    { P: P.map((mw) => -mw), Q: Q.map((mvar) => -mvar) },
    { P, Q },
  ];
  const { source } = attribution(lines, { volts: wave(2, 0, 230) });
  expect(source).toMatchObject({ line: "L1" });
  expect(source.voltageShare).toBeGreaterThan(1);
});

test("a load that only follows the voltage is no local source, whatever their phase", () => {
  fc.assert(
    fc.property(fc.double({ min: -3.2, max: 3.2, noNaN: true }), fc.constantFrom(1, 1.5, 2), (angleRad, exponent) => {
      const feeder = { P: wave(-900 * exponent * 0.005, angleRad, -900), Q: wave(200 * 2 * 0.005, angleRad, 200) };
      expect(attribution([feeder], { volts: wave(230 * 0.005, angleRad, 230) }).localSource).toBeNull();
    }),
    { numRuns: 40 },
  );
});

test("parallel lines count as one, and two unlike lines that share the inflow give no source direction", () => {
  expect(locate([comingIn(-10), comingIn(4), comingIn(6)])).toMatchObject({
    attribution: { source: { line: "L2" } },
    alike: ["L2", "L1"],
  });
  expect(attribution([comingIn(-10), comingIn(5, 0.5), comingIn(5, -0.5)])).toEqual(NOTHING);
});

test("an oscillation that carries no energy, or only noise, has no source", () => {
  expect(attribution([{ P: wave(10, 0.005) }, { P: wave(-10, 0.005) }])).toEqual(NOTHING);
  const noise = gaussian(1);
  const answers = Array.from({ length: 50 }, () => attribution([0, 1].map(() => ({ P: wave(0, 0).map(noise) }))));
  expect(answers.filter(({ source, localSource }) => source ?? localSource).length).toBeLessThan(3);
});

test("a gap in the line that brings the energy does not make the source local", () => {
  const { P } = comingIn(10);
  const gappy = { P: P.map((mw, index) => (index % 400 < 120 ? Number.NaN : mw)) };
  expect(attribution([comingIn(-10), gappy])).toMatchObject({
    source: { line: "L1", confidence: expect.closeTo(1, 1) },
  });
});

test("each of two oscillations is traced to its own line, the weaker one too", () => {
  const strong = wave(60, -Math.PI / 2, 0, 0.9);
  const lines = [
    {
      P: added(
        comingIn(10).P,
        strong.map((mw) => -mw),
      ),
    },
    { P: added(comingIn(-10).P, strong) },
  ];
  const millihertz = added(MILLIHERTZ, wave(20, Math.PI / 2, 0, 0.9));
  expect(attribution(lines, { millihertz, othersHz: [0.9] }).source.line).toBe("L0");
  expect(attribution(lines, { millihertz, frequencyHz: 0.9, othersHz: [HZ] }).source.line).toBe("L1");
});

test("each marked plant is said to cause the oscillation, to damp it, or neither", () => {
  const lines = [
    { ...comingIn(10), plant: "Dam" },
    { ...comingIn(-4), plant: "Wind" },
    { P: wave(5, 0), plant: "Solar" },
    { P: added(comingIn(-6).P, wave(-5, 0)) },
  ];
  expect(attribution(lines).plants).toEqual([
    { name: "Dam", line: "L0", role: "causing" },
    { name: "Wind", line: "L1", role: "damping" },
    { name: "Solar", line: "L2", role: "undetermined" },
  ]);
});

test("a line whose reversal would balance the bus is reported, and nothing is named", () => {
  const [first, second] = [comingIn(-6, 0.4, 260), comingIn(-4, -0.4, 160)];
  expect(locate([{ P: added(first.P, second.P) }, first, second])).toMatchObject({
    attribution: NOTHING,
    reversedLine: "L0",
  });
});

test("each line's flow is that of scipy's filtered integral", ({ skip }) => {
  needs(skip, "sklearn");
  const random = gaussian(4);
  const cases = Array.from({ length: 40 }, () => ({
    hz: HZ,
    angle: wave(0.004, 0),
    volts: wave(1, 3 * random(), 230),
    lines: [0, 1, 2].map(() => ({ P: wave(10 * random(), 3 * random(), 300), Q: wave(10 * random(), 3 * random()) })),
  }));
  for (const [index, inflows] of askPython("energy_flow.py", cases).entries()) {
    const [{ lines }] = flowsOf(cases[index].lines, { volts: cases[index].volts });
    expect(lines.map(inflowOf)).toEqual(inflows.map((inflow) => expect.closeTo(inflow, 2)));
  }
});
