import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { settingsSchema } from "../../../config/schema";
import { startAnalysisThread } from "../../../daemon/gateway/analysis-thread";
import { ROOT } from "../../support/needs";
import { until } from "../../support/processes";
import { scenario } from "../../support/scenario";

function thread() {
  const outcomes = [];
  const options = {
    sourceNames: ["pmu"],
    methods: ["pencil"],
    channels: [],
    alarms: settingsSchema.parse({}).alarms,
    firstAlarmId: 7,
  };
  const analysis = startAnalysisThread(join(ROOT, "build/analysis-worker.cjs"), options, (outcome) =>
    outcomes.push(outcome),
  );
  onTestFinished(() => analysis.stop());
  analysis.send({ type: "layout", source: 0, layout: scenario({ seconds: 1 }).layout });
  const story = () =>
    outcomes.filter(({ type }) => type === "alarm").map(({ event }) => `${event.type} ${event.alarm.id}`);
  return { analysis, story };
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
  expect(analysis.health()).toMatchObject({ droppedSamples: 0, time: 78 });
  expect(story()).toEqual(["raised 7"]);
});

test("the queue is bounded, and what it drops is counted", () => {
  const { analysis } = thread();
  const sample = { time: 0, values: new Float64Array(4000) };
  for (let count = 0; count < 2000; count++) analysis.send({ type: "sample", source: 0, sample });
  expect(analysis.health().droppedSamples).toBeGreaterThan(400);
});

test("a thread that fails is replaced, and its successor alarms under a new id", async () => {
  const { analysis, story } = thread();
  await sendForcing(analysis);
  await until(() => analysis.quality(0)?.samples === 2000);
  analysis.send({ type: "sample", source: 5, sample: { time: 0, values: new Float64Array(1) } });
  await until(() => analysis.health().restarts === 1);
  await sendForcing(analysis);
  await until(() => story().length === 3);
  expect(story()).toEqual(["raised 7", "cleared 7", "raised 8"]);
});
