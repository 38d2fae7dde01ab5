import { expect, test } from "vitest";
import { altered, analyze, modeNear, scenario } from "../support/scenario";

const closest = ({ modes }, hz, nature) =>
  modes.find((mode) => mode.nature === nature && Math.abs(mode.frequencyHz / hz - 1) < 0.05);

test.each([
  [15, 1],
  [2.5, 0],
])("%f MW forced on an 8 per cent mode is fitted apart from it, and raises %i alarm", async (mw, count) => {
  const modes = [{ hz: 0.62, dampingPct: 8 }];
  const result = await analyze(scenario({ seconds: 900, modes, forcing: [{ hz: 0.61, mw, from: 150 }] }));
  expect(closest(result, 0.61, "forced").frequencyHz).toBeCloseTo(0.61, 2);
  expect(closest(result, 0.61, "forced").amplitude / mw).toBeCloseTo(1, 0.5);
  expect(closest(result, 0.62, "natural").lastSeen).toBeGreaterThan(880);
  expect(Math.abs(closest(result, 0.62, "natural").dampingPct - 8)).toBeLessThan(2.5);
  expect(result.alarms).toMatchObject(Array(count).fill({ nature: "forced", reasons: ["sustained"] }));
});

test("a square wave's harmonics are listed with its fundamental, and make one alarm", async () => {
  const forcing = [1, 3, 5, 7].map((order) => ({ hz: 0.31 * order, mw: 40 / order, from: 100 }));
  const { modes, alarms } = await analyze(scenario({ seconds: 300, forcing }));
  const forced = modes.filter(({ nature }) => nature === "forced");
  expect(forced).toMatchObject([{ frequencyHz: expect.closeTo(0.31, 2) }]);
  expect(forced[0].harmonicsHz).toEqual(expect.arrayContaining([0.93, 1.55, 2.17].map((hz) => expect.closeTo(hz, 2))));
  expect(alarms).toMatchObject([{ frequencyHz: expect.closeTo(0.31, 2), nature: "forced" }]);
});

test("an oscillation is undetermined until there is evidence", async () => {
  const { alarms } = await analyze(scenario({ seconds: 128, forcing: [{ hz: 0.8, mw: 15, from: 100 }] }));
  expect(alarms).toMatchObject([{ nature: "undetermined" }]);
});

test("a mode that grows into a limit cycle stays natural, however steady it becomes", async () => {
  const modes = [{ hz: 0.9, dampingPct: 7, ambientMw: 1, changes: [{ at: 300, dampingPct: -1.5 }] }];
  const result = await analyze(scenario({ seconds: 700, modes }));
  expect(result.alarms).toMatchObject([{ nature: "natural", clearedAt: null }]);
  expect(result.modes.map(({ nature }) => nature)).not.toContain("forced");
});

test.each(["North", "East", "South"])("forcing behind the line %s is traced to that line", async (line) => {
  const { alarms } = await analyze(scenario({ seconds: 180, forcing: [{ hz: 0.8, mw: 15, from: 100, line }] }));
  expect(alarms).toMatchObject([
    { source: { line: `SIM.${line}` }, message: expect.stringContaining("source towards") },
  ]);
  expect(alarms[0].source.confidence).toBeGreaterThan(0.8);
});

test("a reversed current transformer hides the source until it is flipped", async () => {
  const reversed = () =>
    altered(scenario({ seconds: 180, forcing: [{ hz: 0.8, mw: 15, from: 100 }] }), (sample) => {
      sample.values[3] += Math.PI;
      return sample;
    });
  expect(await analyze(reversed())).toMatchObject({
    alarms: [{ source: null, localSource: null }],
    warnings: [expect.stringContaining("SIM.North seems to be measured in reverse")],
  });
  const flipped = await analyze(reversed(), { channels: [{ match: "SIM.North", flip: true }] });
  expect(flipped.alarms).toMatchObject([{ source: { line: "SIM.North" } }]);
});

test("no line is named where none is measured, or where the line towards the source is not", async () => {
  const forcing = [{ hz: 0.8, mw: 80, from: 100 }];
  expect((await analyze(scenario({ seconds: 180, forcing, voltageOnly: true }))).alarms).toMatchObject([
    { unit: "mHz", nature: "forced", source: null },
  ]);
  const without = await analyze(scenario({ seconds: 180, forcing }), {
    channels: [{ match: "SIM.North", use: false }],
  });
  expect(without.alarms).toMatchObject([{ source: null }]);
});

test("after the grid changes, its estimate rests on the data since", async () => {
  const modes = [{ hz: 1, dampingPct: 1.5, changes: [{ at: 500, dampingPct: 9 }] }];
  const result = await analyze(scenario({ seconds: 800, modes }));
  expect(modeNear(result, 1).dampingPct).toBeLessThan(2.5);
  expect(result.modes.at(-1).dampingPct).toBeGreaterThan(6);
});
