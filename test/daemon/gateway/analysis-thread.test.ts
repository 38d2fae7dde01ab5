import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { settingsSchema } from "../../../config/schema";
import { newAlarm } from "../../../daemon/alarms/alarm";
import { startAnalysisThread } from "../../../daemon/gateway/analysis-thread";
import { ROOT } from "../../support/needs";
import { until } from "../../support/processes";
import { scenario } from "../../support/scenario";

function thread(carryOver?) {
  const outcomes = [];
  const options = {
    sourceNames: ["pmu"],
    methods: ["pencil"],
    channels: [],
    alarms: settingsSchema.parse({}).alarms,
    firstAlarmId: 7,
    carryOver,
  };
  const analysis = startAnalysisThread(join(ROOT, "build/analysis-worker.cjs"), options, (outcome) =>
    outcomes.push(outcome),
  );
  onTestFinished(() => analysis.stop());
  analysis.send({ type: "layout", source: 0, layout: scenario({ seconds: 1 }).layout });
  const story = () =>
    outcomes.filter(({ type }) => type === "alarm").map(({ event }) => `${event.type} ${event.alarm.id}`);
  return { analysis, story, outcomes };
}

async function sendForcing(analysis) {
  for await (const block of scenario({ seconds: 80, forcing: [{ hz: 0.9, mw: 20, from: 40 }] }).blocks) {
    for (const sample of block) analysis.send({ type: "sample", source: 0, sample });
  }
}

test("samples that come faster than the analysis runs wait their turn, and none is lost", async () => {
  const { analysis, story } = thread();
  await sendForcing(analysis);
  await until(() => analysis.quality(0)?.samples === 2000);
  expect(analysis.health()).toMatchObject({ droppedSamples: 0, skippedSteps: 0, time: 78 });
  expect(story()).toEqual(["raised 7"]);
});

test("samples that have waited long make the analysis skip steps, and still none is lost", async () => {
  const { analysis, story } = thread();
  const clock = vi.spyOn(performance, "now").mockReturnValue(performance.now() - 20_000);
  await sendForcing(analysis);
  clock.mockRestore();
  await until(() => analysis.quality(0)?.samples === 2000);
  expect(analysis.health()).toMatchObject({ droppedSamples: 0, time: 78 });
  expect(analysis.health().skippedSteps).toBeGreaterThan(0);
  expect(story()).toEqual(["raised 7"]);
});

test("the queue is bounded, and what it drops is counted", () => {
  const { analysis } = thread();
  const sample = { time: 0, values: new Float64Array(4000) };
  for (let count = 0; count < 2000; count++) analysis.send({ type: "sample", source: 0, sample });
  expect(analysis.health().droppedSamples).toBeGreaterThan(400);
});

async function sendCalm(analysis, from) {
  for await (const block of scenario({ seconds: 120 }).blocks) {
    for (const { time, values } of block)
      analysis.send({ type: "sample", source: 0, sample: { time: from + time, values } });
  }
}

async function crash(analysis) {
  const { restarts } = analysis.health();
  analysis.send({ type: "sample", source: 5, sample: { time: 0, values: new Float64Array(1) } });
  await until(() => analysis.health().restarts > restarts);
}

test("a thread that fails is replaced, and its successor keeps its alarm until the swing has ended", async () => {
  const { analysis, story, outcomes } = thread();
  await sendForcing(analysis);
  await until(() => analysis.quality(0)?.samples === 2000);
  await crash(analysis);
  expect(story()).toEqual(["raised 7"]);
  outcomes.length = 0;
  await sendCalm(analysis, 80);
  await until(() => analysis.quality(0)?.samples === 3000);
  expect(outcomes.find(({ type }) => type === "step").alarms).toMatchObject([{ id: 7 }]);
  expect(story()).toEqual(["cleared 7"]);
});

test("what is carried over is given up if no thread lives to make a step with it", async () => {
  const alarm = { ...newAlarm("data", { time: 0, newId: () => 3 }), stream: "pmu", reasons: ["lost-data"] };
  const { analysis, outcomes } = thread({ alarms: [alarm], levels: [] });
  for (let count = 0; count < 3; count++) await crash(analysis);
  await sendCalm(analysis, 0);
  await until(() => outcomes.some(({ type }) => type === "step"));
  expect(outcomes.find(({ type }) => type === "step").alarms).toEqual([]);
  expect(outcomes).toContainEqual({ type: "warning", message: expect.stringContaining("without its alarms") });
});
