import { expect, test } from "vitest";
import { findFlows } from "../../../../daemon/analysis/diagnosis/energy-flow";
import { needs } from "../../../support/needs";
import { askPython } from "../../../support/python";
import { gaussian } from "../../../support/scenario";

const findSource = (...site) => findFlows(...site).source;

const HZ = 0.7;
const wave = (amplitude, angleRad, level = 0) =>
  Array.from({ length: 1200 }, (_, index) => level + amplitude * Math.cos((2 * Math.PI * HZ * index) / 10 + angleRad));

/** The bus angle oscillates by 4 mrad with the phase 0, so its frequency leads by a quarter turn. */
function sourceOf(lines, volts = wave(0, 0, 230)) {
  const channel = (values) => ({ values: Float64Array.from(values) });
  const bus = {
    frequency: channel(wave(4 * HZ, Math.PI / 2)),
    voltage: channel(volts),
    lines: lines.map(({ P, Q }, index) => ({ name: `L${index}`, power: channel(P), reactive: Q && channel(Q) })),
  };
  const source = findSource([bus], ({ values }, lengthS) => values.subarray(-Math.round(10 * lengthS)), HZ, 100);
  return source?.isSure ? source : null;
}

const comingIn = (mw, turnRad = 0) => ({ P: wave(mw, -Math.PI / 2 + turnRad) });

test("power that flows in while the bus runs fast brings energy in", () => {
  expect(sourceOf([comingIn(-10), comingIn(10)])).toMatchObject({ line: "L1", confidence: expect.closeTo(1, 1) });
});

test("parallel lines count as one, and two unlike lines that share the inflow give no source direction", () => {
  expect(sourceOf([comingIn(-10), comingIn(4), comingIn(6)])).toMatchObject({ line: "L2", alike: ["L2", "L1"] });
  expect(sourceOf([comingIn(-10), comingIn(5, 0.5), comingIn(5, -0.5)])).toBeNull();
});

test("an oscillation that carries no energy, or only noise, has no source", () => {
  expect(sourceOf([{ P: wave(10, 0.005) }, { P: wave(-10, 0.005) }])).toBeNull();
  const noise = gaussian(1);
  expect(sourceOf([{ P: wave(0, 0).map(noise) }, { P: wave(0, 0).map(noise) }])).toBeNull();
});

test("the named line and its share are those of scipy's filtered integral", ({ skip }) => {
  needs(skip, "sklearn");
  const random = gaussian(4);
  const cases = Array.from({ length: 40 }, () => ({
    hz: HZ,
    angle: wave(0.004, 0),
    volts: wave(1, 3 * random(), 230),
    lines: [0, 1, 2].map(() => ({ P: wave(10 * random(), 3 * random(), 300), Q: wave(10 * random(), 3 * random()) })),
  }));
  const named = askPython("energy_flow.py", cases).flatMap((inflows, index) => {
    const source = sourceOf(cases[index].lines, cases[index].volts);
    return source ? [{ source, inflows }] : [];
  });
  expect(named.length).toBeGreaterThan(15);
  for (const { source, inflows } of named) {
    const total = inflows.reduce((sum, inflow) => sum + Math.max(0, inflow), 0);
    expect(inflows[Number(source.line[1])] / total).toBeCloseTo(source.confidence, 1);
  }
});
