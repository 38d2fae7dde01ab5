import { expect, test } from "vitest";
import { settingsSchema } from "../../../../config/schema";
import { Pipeline } from "../../../../daemon/analysis/pipeline/pipeline";
import { altered, scenario } from "../../../support/scenario";

async function play(recording, carryOver = undefined, streamNames = ["bay"], isBehind = false) {
  const { analysis, channels, alarms } = settingsSchema.parse({});
  const outcomes = [];
  const options = { streamNames, methods: analysis.methods, channels, alarms, firstAlarmId: 1, carryOver };
  const pipeline = new Pipeline(options, (outcome) => outcomes.push(outcome));
  pipeline.isBehind = isBehind;
  pipeline.setLayout(0, recording.layout);
  for await (const block of recording.blocks) for (const sample of block) pipeline.push(0, sample);
  const events = outcomes.flatMap(({ event }) => event ?? []);
  return {
    alarms: outcomes.findLast(({ type }) => type === "update").alarms,
    levels: outcomes.findLast(({ type }) => type === "levels")?.levels ?? [],
    raisedOrCleared: events.filter(({ type }) => type !== "changed").map(({ type, alarm }) => `${type} ${alarm.id}`),
    events,
    skippedSteps: pipeline.skippedSteps,
    quality: pipeline.quality(0),
  };
}

const poorMode = [{ hz: 0.9, dampingPct: 1.5 }];

test.each([
  [
    "an oscillation",
    { seconds: 140, forcing: [{ hz: 0.8, mw: 15, from: 100 }] },
    { forcing: [{ hz: 0.8, mw: 15, from: 0 }] },
  ],
  ["a band", { seconds: 140, forcing: [{ hz: 7, mw: 15, from: 100 }] }, { forcing: [{ hz: 7, mw: 15, from: 0 }] }],
  ["low damping", { seconds: 500, modes: poorMode }, { modes: poorMode }],
])(
  "the alarm of %s goes on after a restart while its cause does, and clears if it is gone",
  async (_, first, lasting) => {
    const before = await play(scenario(first));
    expect(before.raisedOrCleared).toEqual(["raised 1"]);
    const after = await play(scenario({ seconds: 600, seed: 2, ...lasting }), before);
    expect(after.raisedOrCleared).toEqual([]);
    expect(after.alarms).toMatchObject([{ id: 1, kind: before.alarms[0].kind, raisedAt: before.alarms[0].raisedAt }]);
    expect((await play(scenario({ seconds: 700, seed: 2 }), before)).raisedOrCleared).toEqual(["cleared 1"]);
  },
);

test("a new pipeline goes on from the learned levels, and needs none to alarm", async () => {
  const { levels } = await play(scenario({ seconds: 100 }));
  const forced = () => scenario({ seconds: 80, forcing: [{ hz: 7, mw: 15, from: 0 }] });
  const [carried, fresh] = [await play(forced(), { alarms: [], levels }), await play(forced())];
  const fastLevel = (learned) => new Map(learned).get("SIM.North.P")[3];
  expect(fastLevel(levels)).toBeGreaterThan(0);
  expect([fastLevel(carried.levels), fastLevel(fresh.levels)]).toEqual([fastLevel(levels), null]);
  expect([carried.alarms[0].raisedAt, fresh.alarms[0].raisedAt]).toEqual([4, 4]);
});

test("a restored alarm waits for a stream that has not connected, and a removed stream's alarm clears", async () => {
  const [oscillation] = (await play(scenario({ seconds: 140, forcing: [{ hz: 0.8, mw: 15, from: 100 }] }))).alarms;
  const lost = { ...oscillation, id: 2, kind: "data", reasons: ["lost-data"], stream: "old" };
  const carryOver = { alarms: [{ ...oscillation, channel: "Other.P" }, lost], levels: [] };
  const { raisedOrCleared } = await play(scenario({ seconds: 200 }), carryOver, ["bay", "silent"]);
  expect(raisedOrCleared).toEqual(["cleared 2", "raised 3"]);
});

test.each([40, 900])("a gap of %i s does not clear a low-damping alarm", async (gapS) => {
  const recording = scenario({ seconds: 1000 + gapS, modes: poorMode });
  const { events } = await play(
    altered(recording, (sample) => (sample.time > 500 && sample.time < 500 + gapS ? null : sample)),
  );
  expect(events.filter(({ alarm, type }) => alarm.kind !== "data" && type !== "changed")).toMatchObject([
    { type: "raised" },
  ]);
});

test.each([
  ["an oscillation", { seconds: 300, forcing: [{ hz: 0.8, mw: 15, from: 100, to: 200 }] }, ["raised 1", "cleared 1"]],
  ["low damping", { seconds: 700, modes: poorMode }, ["raised 1"]],
  ["a ringdown", { seconds: 300, kicks: [{ at: 150, mw: 60 }] }, []],
])(
  "an analysis that is behind skips methods, takes every sample, and gives the same alarms for %s",
  async (_, grid, story) => {
    const [prompt, behind] = [await play(scenario(grid)), await play(scenario(grid), undefined, ["bay"], true)];
    expect(prompt).toMatchObject({ skippedSteps: 0, raisedOrCleared: story });
    expect(behind).toMatchObject({ quality: prompt.quality, raisedOrCleared: story });
    expect(behind.skippedSteps).toBeGreaterThan(0);
  },
);

test.each([25, 30, 60])("at %i frames a second, an update comes within two frames of its due time", async (rateHz) => {
  const { analysis, channels, alarms } = settingsSchema.parse({});
  const options = { streamNames: ["bay"], methods: analysis.methods, channels, alarms, firstAlarmId: 1 };
  const recording = scenario({ seconds: 20, rateHz });
  const framesLate = [];
  let late = 0;
  const pipeline = new Pipeline(options, ({ type }) => type === "update" && framesLate.push(late));
  pipeline.setLayout(0, recording.layout);
  for await (const block of recording.blocks) {
    for (const { time, values } of block) {
      late = (1.7e9 + time - pipeline.dueTime(0)) * rateHz;
      pipeline.push(0, { time: 1.7e9 + time, values });
    }
  }
  expect(framesLate).toHaveLength(9);
  expect(framesLate.filter((frames) => !(frames >= 0 && frames < 2))).toEqual([]);
});

test("the alarm of a channel that a reload has dropped clears, though another stream has never connected", async () => {
  const { analysis, alarms } = settingsSchema.parse({});
  const settings = { streamNames: ["bay", "silent"], methods: analysis.methods, channels: [], alarms };
  const events = [];
  const pipeline = new Pipeline(
    { ...settings, firstAlarmId: 1 },
    ({ event }) => event?.alarm.kind === "oscillation" && events.push(event),
  );
  const { layout, blocks } = scenario({ seconds: 260, forcing: [{ hz: 0.8, mw: 15, from: 100, to: 140 }] });
  pipeline.setLayout(0, layout);
  for await (const block of blocks) {
    if (block[0].time === 138)
      pipeline.reconfigure(
        {
          ...settings,
          channels: [
            { match: "*th", use: false },
            { match: "*.East", use: false },
          ],
        },
        [0, 1],
      );
    for (const sample of block) pipeline.push(0, sample);
  }
  expect([events[0].type, events.at(-1).type]).toEqual(["raised", "cleared"]);
});
