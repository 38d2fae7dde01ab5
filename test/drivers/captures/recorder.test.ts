import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Recorder } from "../../../drivers/captures/recorder";
import { openRecording } from "../../../drivers/recordings/formats";
import { layoutOf } from "../../../drivers/samples/layout";
import { scratchFolder } from "../../support/files";
import { until } from "../../support/processes";
import { analyze, analyzeFiles, oscillations, scenario } from "../../support/scenario";

const START = 1_700_000_000;
const signals = (count, rateHz = 10) =>
  layoutOf(
    rateHz,
    Array.from({ length: count }, (_, index) => ({ name: `s${index}`, station: "", kind: "signal", unit: "" })),
  );

function recording(options = {}, layout = signals(2)) {
  const [saved, warnings] = [[], []];
  const settings = {
    folder: scratchFolder(),
    streamNames: ["bay"],
    beforeS: 30,
    afterS: 10,
    quotaBytes: 1e9,
    memoryBytes: 32e6,
    ...options,
  };
  const recorder = new Recorder({
    ...settings,
    onSaved: (paths) => saved.push(...paths),
    warn: (message) => warnings.push(message),
  });
  onTestFinished(() => recorder.flush());
  for (const stream of settings.streamNames.keys()) recorder.setLayout(stream, layout);
  const play = (from, to, stream = 0, { rateHz, valueCount } = layout) => {
    for (let row = from * rateHz; row < to * rateHz; row++)
      recorder.push(stream, { time: START + row / rateHz, values: new Float64Array(valueCount).fill(Math.sin(row)) });
  };
  const trigger = (time, alarmId = 1, skewsS = []) =>
    recorder.trigger({ alarmId, time: START + time }, (stream) => skewsS[stream] ?? 0);
  const written = () => until(() => recorder.status().pending === 0);
  return { recorder, folder: settings.folder, saved, warnings, play, trigger, written };
}

async function samplesOf(path) {
  const samples = [];
  for await (const block of (await openRecording(path)).blocks) samples.push(...block);
  return samples;
}

async function spanOf(path) {
  const samples = await samplesOf(path);
  return [samples[0], samples.at(-1)].map(({ time }) => Number((time - START).toFixed(2)));
}

test("a capture holds every row around its trigger, on each stream's own clock and under a safe name", async () => {
  const { saved, play, trigger, written } = recording({ streamNames: ["../Süd, 1\n", "tcp://[::1]:4712?id=1"] });
  play(0, 125);
  play(3600, 3725, 1);
  trigger(120, 7, [0, 3600]);
  play(125, 140);
  play(3725, 3740, 1);
  await written();
  expect(saved.map((path) => basename(path))).toEqual([
    "000001-20231114T221520Z-alarm7-01-_Sud_1_.cfg",
    "000001-20231114T221520Z-alarm7-02-tcp_1_4712_id_1.cfg",
  ]);
  expect(await Promise.all(saved.map(spanOf))).toEqual([
    [90, 130],
    [3690, 3730],
  ]);
  expect((await samplesOf(saved[0])).map(({ values }) => values[1])).toEqual(
    Array.from({ length: 401 }, (_, row) => expect.closeTo(Math.sin(900 + row), 6)),
  );
  expect(readFileSync(saved[1], "utf8")).toContain("14/11/2023,23:14:50.000000\r\n14/11/2023,23:15:20.000000\r\n");
});

test.each([
  ["the stream stops", ({ recorder }) => recorder.supervise([10])],
  ["the daemon stops", ({ recorder }) => recorder.flush()],
  ["the layout changes", ({ recorder }) => recorder.setLayout(0, signals(3))],
  ["the clock is set back", ({ play }) => play(10, 11)],
  ["time stands still", ({ play }) => Array.from({ length: 500 }, () => play(51.9, 52))],
])("a capture ends with the samples so far when %s", async (_, happen) => {
  const own = recording();
  own.play(0, 52);
  own.trigger(50);
  happen(own);
  await own.written();
  expect(await spanOf(own.saved[0])).toEqual([20, 51.9]);
});

test("a wild stamp, a dropout and a reconnection do not end a capture", async () => {
  const { recorder, saved, play, trigger, written } = recording();
  play(0, 52);
  trigger(50);
  for (const time of [0, 4e9]) recorder.push(0, { time, values: new Float64Array(2) });
  recorder.supervise([3]);
  recorder.setLayout(0, signals(2));
  play(55, 70);
  await written();
  expect(await spanOf(saved[0])).toEqual([20, 60]);
});

test("the quota drops the oldest, ringdowns first, across a restart, and leaves other files alone", async () => {
  const folder = scratchFolder();
  const leftovers = ["000009-20231114T221520Z-alarm9-01-bay.dat", "000009-20231114T221520Z-alarm9-01-bay.cfg.7.part"];
  for (const name of ["notes.txt", ...leftovers]) writeFileSync(join(folder, name), "");
  const kept = [];
  for (const alarmId of [1, null, 2, null, 3, 4]) {
    const { recorder, play, trigger } = recording({ folder, quotaBytes: 55_000 });
    play(0, 100);
    trigger(50, alarmId);
    await recorder.flush();
    const names = readdirSync(folder).sort();
    const bytes = names.reduce((total, name) => total + statSync(join(folder, name)).size, 0);
    expect(recorder.status().storedBytes).toBe(bytes);
    expect(bytes).toBeLessThanOrEqual(55_000);
    kept.push(
      names
        .filter((name) => name.endsWith(".cfg"))
        .map((name) => name.split("-")[2])
        .join(" "),
    );
  }
  expect(kept.slice(2)).toEqual([
    "alarm1 ringdown alarm2",
    "alarm1 alarm2 ringdown",
    "alarm1 alarm2 alarm3",
    "alarm2 alarm3 alarm4",
  ]);
  expect(readdirSync(folder)).toHaveLength(7);
  expect(readdirSync(folder)).toContain("notes.txt");
});

test.each([
  ["memoryMb", { memoryBytes: 4e6 }, { beforeS: 14, afterS: 3 }, [46.5, 62.7]],
  ["quotaMb", { quotaBytes: 20e6 }, { beforeS: 12, afterS: 2 }, [47.57, 62.47]],
])("a concentrator's capture is shortened to fit %s, and says so", async (key, limit, spans, span) => {
  const { recorder, saved, warnings, play, trigger, written } = recording(
    { beforeS: 300, afterS: 60, ...limit },
    signals(176 * 10, 30),
  );
  play(0, 60);
  trigger(60);
  play(60, 70);
  await written();
  expect(warnings).toEqual([expect.stringContaining(`raise captures.${key}`)]);
  expect(recorder.status()).toMatchObject(spans);
  expect(await spanOf(saved[0])).toEqual(span);
});

test("pending captures are bounded in number, with room kept for alarms", () => {
  const { recorder, play, trigger } = recording();
  play(0, 50);
  for (let count = 0; count < 10; count++) trigger(50, null);
  for (const alarmId of [1, 1, 2, 3, 4, 5]) trigger(50, alarmId);
  expect(recorder.status()).toMatchObject({ pending: 8, dropped: 7 });
});

test("captures that wait for the disk are bounded in memory", () => {
  const { recorder, play, trigger } = recording({ memoryBytes: 10_000, beforeS: 600 });
  for (let alarmId = 1; alarmId <= 4; alarmId++) {
    play(100 * alarmId - 98, 100 * alarmId);
    trigger(100 * alarmId, alarmId);
    play(100 * alarmId, 100 * alarmId + 2);
  }
  expect(recorder.status()).toMatchObject({ pending: 2, dropped: 2, problem: "the disk does not keep up" });
});

test("a folder that cannot be written is reported, and used once it can be", async () => {
  const blocked = join(scratchFolder(), "file");
  writeFileSync(blocked, "");
  const { recorder, play, trigger } = recording({ folder: join(blocked, "captures") });
  play(0, 50);
  trigger(50);
  await recorder.flush();
  expect(recorder.status()).toMatchObject({ dropped: 1, problem: expect.stringContaining("ENOTDIR") });
  rmSync(blocked);
  trigger(50);
  await recorder.flush();
  expect(recorder.status()).toMatchObject({ saved: 1, stored: 1, problem: null });
});

test("analyze finds a low-damping alarm again in its capture, on channels whose names hide their station", async () => {
  const grid = () => {
    const own = scenario({ seconds: 900, modes: [{ hz: 0.6, dampingPct: 1.5, ambientMw: 1 }] });
    for (const measurement of own.layout.measurements)
      measurement.name = measurement.name.replace("SIM.", "SIM.400kV:");
    return own;
  };
  const live = await analyze(grid());
  const [alarm] = oscillations(live);
  expect(alarm.reasons).toContain("low-damping");

  const { layout, blocks } = grid();
  const { recorder, saved, trigger } = recording({ beforeS: 300, afterS: 60 }, layout);
  for await (const block of blocks) {
    if (block[0].time === Math.floor(alarm.raisedAt)) trigger(alarm.raisedAt);
    for (const { time, values } of block) recorder.push(0, { time: START + time, values });
  }
  await recorder.flush();
  const replayed = await analyzeFiles(...saved);
  expect(replayed.input.channels).toEqual(live.input.channels);
  expect(oscillations(replayed)).toMatchObject([
    { reasons: expect.arrayContaining(["low-damping"]), frequencyHz: expect.closeTo(alarm.frequencyHz, 1) },
  ]);
});
