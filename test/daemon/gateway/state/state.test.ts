import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { after, HOST_TIME, oscillationAlarm } from "../../../support/alarms";
import { scratchFile, scratchFolder } from "../../../support/files";
import { openedState } from "../../../support/state";

const open = (folder, warn = expect.unreachable) => openedState(folder, null, warn);

function raise(state, alarm) {
  const [event] = state.board.takeEvent({ type: "raised", time: 100, alarm });
  state.noteEvents([{ v: 1, seq: 5, ...event }], after(0));
  return state.idle();
}

test("format version 1 of both files opens", async () => {
  const alarm = `{"id":4,"kind":"oscillation","level":"alarm","reasons":["growing"],"raisedAt":61,"clearedAt":null,
    "acknowledgedAt":70,"frequencyHz":1.1,"dampingPct":-1,"amplitude":19,"unit":"MW","channel":"L.P","nature":"forced",
    "source":{"line":"L","confidence":0.9,"energyFlow":0.2},"stream":null,"message":"1.10 Hz forced oscillation growing, 19 MW on L"}`;
  const opened = {
    localSource: null,
    ...JSON.parse(alarm),
    peakAmplitude: 19,
    trend: "growing",
    intermittent: false,
    aliasesHz: [],
  };
  const shelf = `{"alarm":${alarm},"level":"alarm","alarmIds":[4],"until":${HOST_TIME + 50},"remainingS":60}`;
  const folder = dirname(
    scratchFile("alarms.json", `{"v":1,"lastAlarmId":6,"frameTime":80,"alarms":[${alarm}],"shelves":[${shelf}]}`),
  );
  writeFileSync(join(folder, "levels.json"), '{"v":1,"levels":[["L.P",[0.5,null]]]}');
  const { board, carryOver, firstAlarmId } = await open(folder);
  const nobody = { acknowledgedBy: null, acknowledgeReason: null, shelvedBy: null, shelveReason: null };
  expect(board.listed()).toEqual([{ ...opened, ...nobody, shelvedUntil: HOST_TIME + 50 }]);
  expect(carryOver).toEqual({
    alarms: [{ ...opened, acknowledgedAt: null }],
    levels: [["L.P", [0.5, null]]],
  });
  expect(firstAlarmId).toBe(7);
});

test.each(["alarms.json", "counters.json", "levels.json"])(
  "a damaged %s is set aside, and no id is reused",
  async (name) => {
    const folder = scratchFolder();
    await raise(await open(folder), oscillationAlarm(12));
    writeFileSync(join(folder, name), '{"v":1,"alar');
    const warn = vi.fn();
    const state = await open(folder, warn);
    expect(state.firstAlarmId).toBe(13);
    expect(state.carryOver.alarms).toEqual(name === "alarms.json" ? [] : [oscillationAlarm(12)]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining(`${name}.unreadable`)]]);
  },
);

test("levels are written at first, then hourly, and at shutdown", async () => {
  const folder = scratchFolder();
  const state = await open(folder);
  const stored = () => JSON.parse(readFileSync(join(folder, "levels.json"), "utf8")).levels[0][1][0];
  const written = new Set();
  for (let uptimeS = 60; uptimeS <= 8000; uptimeS += 600) {
    state.noteLevels([["L.P", [uptimeS]]]);
    await state.saveIfDue(after(uptimeS));
    written.add(stored());
  }
  expect([...written]).toEqual([60, 3660, 7260]);
  expect(existsSync(join(folder, "alarms.json"))).toBe(false);
  await state.saveAll(after(8000));
  expect(stored()).toBe(7860);
});

test("an alarm that could not be written is reported, and written once the disk is back", async () => {
  const folder = scratchFolder();
  const warn = vi.fn();
  const state = await open(folder, warn);
  mkdirSync(join(folder, "alarms.json.new"));
  await raise(state, oscillationAlarm(1));
  expect(state.problem()).toMatch(/EISDIR/);
  expect(warn).toHaveBeenCalledOnce();
  rmSync(join(folder, "alarms.json.new"), { recursive: true });
  await state.saveIfDue(after(60));
  expect(state.problem()).toBeNull();
  expect((await open(folder)).carryOver.alarms).toHaveLength(1);
});
