import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { settingsSchema } from "../../../../config/schema";
import { newAlarm } from "../../../../daemon/analysis/alarms/alarm";
import { startAnalysisThread } from "../../../../daemon/gateway/threads/analysis-thread";
import { scratchFile } from "../../../support/files";
import { ROOT } from "../../../support/needs";
import { until } from "../../../support/processes";
import { scenario } from "../../../support/scenario";

function thread(carryOver?, workerPath = join(ROOT, "build/analysis-worker.cjs")) {
  const outcomes = [];
  const options = {
    streamNames: ["pmu"],
    methods: ["pencil"],
    channels: [],
    alarms: settingsSchema.parse({}).alarms,
    firstAlarmId: 7,
    carryOver,
  };
  const analysis = startAnalysisThread(workerPath, options, (outcome) => outcomes.push(outcome));
  onTestFinished(() => analysis.stop());
  analysis.send({ type: "layout", stream: 0, layout: scenario({ seconds: 1 }).layout });
  const story = () =>
    outcomes.filter(({ type }) => type === "alarm").map(({ event }) => `${event.type} ${event.alarm.id}`);
  return { analysis, story, outcomes };
}

async function sendForcing(analysis) {
  for await (const block of scenario({ seconds: 80, forcing: [{ hz: 0.9, mw: 20, from: 40 }] }).blocks) {
    for (const sample of block) analysis.send({ type: "sample", stream: 0, sample });
  }
}

test("samples that come faster than the analysis runs wait their turn, and none is lost", async () => {
  const { analysis, story } = thread();
  await sendForcing(analysis);
  await until(() => analysis.quality(0)?.samples === 2000);
  expect(analysis.health()).toMatchObject({ droppedSamples: 0, skippedSteps: 0, time: 78 });
  expect(story()).toEqual(["raised 7"]);
});

test("samples that have waited long make the analysis skip methods, and still none is lost", async () => {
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
  for (let count = 0; count < 2000; count++) analysis.send({ type: "sample", stream: 0, sample });
  expect(analysis.health().droppedSamples).toBeGreaterThan(400);
});

async function sendCalm(analysis, from) {
  for await (const block of scenario({ seconds: 120 }).blocks) {
    for (const { time, values } of block)
      analysis.send({ type: "sample", stream: 0, sample: { time: from + time, values } });
  }
}

async function crash(analysis) {
  const { restarts } = analysis.health();
  analysis.send({ type: "sample", stream: 5, sample: { time: 0, values: new Float64Array(1) } });
  await until(() => analysis.health().restarts > restarts);
}

test("a thread that fails is replaced, and its successor keeps its alarm until the oscillation has ended", async () => {
  const { analysis, story, outcomes } = thread();
  await sendForcing(analysis);
  await until(() => analysis.quality(0)?.samples === 2000);
  await crash(analysis);
  expect(story()).toEqual(["raised 7"]);
  outcomes.length = 0;
  await sendCalm(analysis, 80);
  await until(() => analysis.quality(0)?.samples === 3000);
  expect(outcomes.find(({ type }) => type === "update").alarms).toMatchObject([{ id: 7 }]);
  expect(story()).toEqual(["cleared 7"]);
});

test("what is carried over is given up if no thread lives to complete an update with it", async () => {
  const alarm = { ...newAlarm("data", { time: 0, newId: () => 3 }), stream: "pmu", reasons: ["lost-data"] };
  const { analysis, outcomes } = thread({ alarms: [alarm], levels: [] });
  for (let count = 0; count < 3; count++) await crash(analysis);
  await sendCalm(analysis, 0);
  await until(() => outcomes.some(({ type }) => type === "update"));
  expect(outcomes.find(({ type }) => type === "update").alarms).toEqual([]);
  expect(outcomes).toContainEqual({ type: "warning", message: expect.stringContaining("without its alarms") });
});

test("a thread that sticks gives no sign of life, and is replaced by one that has the latest settings", async () => {
  // It answers until it is sent samples, and then spins.
  const script = `
    const { parentPort, workerData } = require("node:worker_threads");
    parentPort.on("message", ({ batch }) => {
      while (batch.length > 0);
      const message = JSON.stringify([workerData.streamNames, batch.others.map(({ input }) => input.stream)]);
      parentPort.postMessage({ packed: batch.packed, outcomes: [{ type: "warning", message }], dueTimes: [], traces: [] });
    });`;
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => vi.useRealTimers());
  const { analysis, outcomes } = thread(undefined, scratchFile("stuck.cjs", script));
  const settings = { streamNames: ["new", "pmu"], methods: ["pencil"], channels: [] };
  analysis.send({ type: "settings", settings, formerStreams: [null, 0] });
  await until(() => analysis.replies() === 2);
  analysis.send({ type: "sample", stream: 1, sample: { time: 0, values: new Float64Array(1) } });
  vi.advanceTimersByTime(119_000);
  expect([analysis.replies(), analysis.health().restarts]).toEqual([2, 0]);
  vi.advanceTimersByTime(3000);
  await until(() => analysis.replies() === 3);
  expect(outcomes.slice(2).map(({ message }) => message)).toEqual([
    "the analysis failed and starts again: it stopped answering",
    '[["new","pmu"],[1]]',
  ]);
  expect(analysis.isSteady()).toBe(false);
  vi.advanceTimersByTime(10_000);
  expect(analysis.isSteady()).toBe(true);
});

test("a stop lets the thread finish what was waiting", async () => {
  const { analysis } = thread();
  await until(() => analysis.replies() === 2);
  analysis.send({ type: "link", stream: 0, report: { silentS: 60, problem: null, hostTime: 0, uptimeS: 60 } });
  // So that no deadline can pass, however slow the machine.
  vi.useFakeTimers({ toFake: ["setTimeout"] });
  await analysis.stop().finally(() => vi.useRealTimers());
  expect(analysis.replies()).toBe(3);
});
