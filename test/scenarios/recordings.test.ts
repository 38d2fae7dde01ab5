import { beforeEach, expect, test } from "vitest";
import { openRecording } from "../../drivers/recordings/formats";
import { needs, shared } from "../support/needs";
import { altered, analyze, analyzeFiles, gaussian, modeNear, oscillations } from "../support/scenario";

beforeEach(({ skip }) => needs(skip, "recordings"));

/** Several tests look at each file, so it is analysed once. */
const results = new Map();
function analyzeShared(...names) {
  if (!results.has(`${names}`)) results.set(`${names}`, analyzeFiles(...names.map((name) => shared(`${name}.csv`))));
  return results.get(`${names}`);
}

test.each([["2"], ["3"], ["5"], ["2,3,5"]])(
  "New England's 1.13 Hz event is one alarm at substation %s",
  async (numbers) => {
    const result = await analyzeShared(...numbers.split(",").map((number) => `events/iso-ne-sub${number}`));
    expect(Math.abs(modeNear(result, 1.13).frequencyHz - 1.13)).toBeLessThan(0.02);
    expect(result.alarms).toHaveLength(1);
    const [alarm] = result.alarms;
    expect(alarm).toMatchObject({ kind: "oscillation", level: "alarm", unit: "MW" });
    expect(alarm.reasons).toContain("growing");
    // It grew where no mode was known, and its fading says nothing of its cause.
    expect(alarm.nature).toBe("undetermined");
    expect(Math.abs(alarm.frequencyHz - 1.13)).toBeLessThan(0.02);
    expect(alarm.raisedAt).toBeGreaterThan(35);
    expect(alarm.raisedAt).toBeLessThan(87);
    expect(alarm.clearedAt).toBeGreaterThan(110);
    expect(alarm.clearedAt).toBeLessThan(result.input.end);
  },
);

test("a 4% ringdown is found unaided and measured to half a point", async () => {
  const { ringdowns } = await analyzeShared("simulated/ringdown-4pct");
  expect(ringdowns).toHaveLength(1);
  expect(Math.abs(ringdowns[0].modes[0].frequencyHz / 0.6352 - 1)).toBeLessThan(0.01);
  expect(Math.abs(ringdowns[0].modes[0].dampingPct - 4)).toBeLessThan(0.5);
});

test("a 5% mode is measured from ambient data, and is no alarm", async () => {
  const { modes, alarms } = await analyzeShared("simulated/ambient-5pct");
  expect(modes).toHaveLength(1);
  expect(Math.abs(modes[0].frequencyHz / 0.6352 - 1)).toBeLessThan(0.02);
  expect(Math.abs(modes[0].dampingPct - 5)).toBeLessThan(1.5);
  expect(alarms.filter((alarm) => alarm.level === "alarm")).toEqual([]);
});

test.each([
  ["simulated/growing", "growing", 0.635, 300, 370],
  ["simulated/damping-falls", "low-damping", 0.635, 600, 900],
  ["simulated/forced-area1", "sustained", 0.9, 200, 230],
  ["simulated/forced-near-mode", "sustained", 0.6, 300, 330],
  ["events/wecc240-case1", "sustained", 0.82, 30, 60],
  ["events/wecc240-case2", "sustained", 1.19, 30, 60],
  // It starts at 0.68 Hz, and the alarm follows it.
  ["events/wecc240-case5", "sustained", 0.76, 30, 60],
  ["events/wecc240-case12", "sustained", 0.37, 30, 60],
])("%s is one alarm: %s at %f Hz, raised from %i to %i s", async (name, reason, hz, from, to) => {
  const { alarms } = await analyzeShared(name);
  expect(alarms).toMatchObject([{ level: "alarm", reasons: expect.arrayContaining([reason]) }]);
  expect(Math.abs(alarms[0].frequencyHz - hz)).toBeLessThan(0.02);
  expect(alarms[0].raisedAt).toBeGreaterThan(from);
  expect(alarms[0].raisedAt).toBeLessThanOrEqual(to);
});

test.each([
  ["events/iso-ne-sub2", /^Sub:2:Ln:2$/],
  ["events/iso-ne-sub5", /^Sub:5:Ln:12$/],
  ["simulated/forced-area1", /^B7.toB6$/],
  ["simulated/forced-near-mode", /^B7.toB8b?$/],
])("the source of %s is towards %s", async (name, line) => {
  expect((await analyzeShared(name)).alarms).toMatchObject([{ source: { line: expect.stringMatching(line) } }]);
});

test("forcing is called forced and clears when it stops, and the mode beside it is not called poorly damped", async () => {
  const first = await analyzeShared("simulated/forced-area1");
  const [alarm] = first.alarms;
  expect(first.modes.at(-1)).toMatchObject({ nature: "forced", dampingLowPct: null, dampingHighPct: null });
  expect(alarm).toMatchObject({ nature: "forced", clearedAt: expect.closeTo(355, -1.7) });
  const { alarms, modes } = await analyzeShared("simulated/forced-near-mode");
  expect(alarms).toMatchObject([{ nature: "forced", reasons: expect.not.arrayContaining(["low-damping"]) }]);
  const natural = modes.filter(({ nature }) => nature !== "forced");
  expect(Math.min(...natural.map(({ dampingPct }) => dampingPct))).toBeGreaterThan(5);
  expect(natural.at(-1).lastSeen).toBeGreaterThan(880);
});

test.each(["ambient-5pct", "damping-falls", "growing"])("%s is natural", async (name) => {
  expect((await analyzeShared(`simulated/${name}`)).modes.at(-1).nature).toBe("natural");
});

test("a real step is an event", async () => {
  const { steps } = await analyzeShared("events/step-with-gaps");
  expect(steps).toHaveLength(1);
  expect(Math.abs(steps[0].change)).toBeCloseTo(27, -0.7);
  expect(new Date(1000 * steps[0].time).toISOString()).toContain("05:27:53");
});

const MAINS = ["001", "002", "003", "004", "005", "006", "007", "008", "027", "031", "032", "066", "079"];

test.each([...MAINS.map((number) => `ambient/mains-${number}`), "events/step-with-gaps"])(
  "%s raises no oscillation alarm, and lists no natural mode under 3 per cent",
  async (name) => {
    const result = await analyzeShared(name);
    expect(result.input.end - result.input.start).toBeGreaterThan(400);
    expect(oscillations(result)).toEqual([]);
    expect(result.modes.filter(({ nature, dampingPct }) => nature === "natural" && dampingPct < 3)).toEqual([]);
  },
);

test("other tools' ringdowns give their known modes, with or without a quiet lead-in", async () => {
  const [real] = (await analyzeShared("ringdowns/ten-channels")).ringdowns[0].modes;
  expect(Math.abs(real.frequencyHz - 0.4)).toBeLessThan(0.01);
  expect(Math.abs(real.dampingPct - 9.25)).toBeLessThan(1.25);
  const [model] = (await analyzeShared("ringdowns/two-area-speeds")).ringdowns[0].modes;
  expect(Math.abs(model.frequencyHz / 0.5495 - 1)).toBeLessThan(0.01);
  expect(Math.abs(model.dampingPct - 3.41)).toBeLessThan(0.3);
});

test("substation 1's dropouts raise no alarm of their own", async () => {
  const result = await analyzeShared("events/iso-ne-sub1");
  expect(Math.abs(modeNear(result, 1.13).frequencyHz - 1.13)).toBeLessThan(0.02);
  expect(result.alarms.filter((alarm) => !(Math.abs(alarm.frequencyHz - 1.13) < 0.02))).toEqual([]);
});

test("with 2% of frames lost and a spike every 10 s, ambient damping is within half a point of the clean result", async () => {
  const clean = await analyzeShared("simulated/ambient-5pct");
  for (const [seed, spoil] of [
    [1, (values) => values.map((value) => value * 1.5)],
    [2, (values, count) => values.with(count % values.length, values[count % values.length] * 1.02 + 0.05)],
  ]) {
    const noise = gaussian(seed);
    const recording = altered(await openRecording(shared("simulated/ambient-5pct.csv")), (sample) => {
      if (noise() > 2.054) return null;
      return sample.time % 10 === 5 ? { ...sample, values: spoil(sample.values, (sample.time - 5) / 10) } : sample;
    });
    const { modes, alarms, warnings } = await analyze(recording);
    expect(warnings.join()).toMatch(/ [4-6]\d\d missing samples.*spike/);
    expect(modes).toHaveLength(1);
    expect(Math.abs(modes[0].dampingPct - clean.modes[0].dampingPct)).toBeLessThan(0.5);
    expect(alarms.filter((alarm) => alarm.level === "alarm" || alarm.kind === "data")).toEqual([]);
  }
});
