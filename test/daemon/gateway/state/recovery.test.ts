import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { after, oscillationAlarm } from "../../../support/alarms";
import { scratchFolder } from "../../../support/files";
import { openedState } from "../../../support/state";

async function open(stateDir, mqtt = { backlog: { quotaMb: 1 } }) {
  const state = await openedState(stateDir, mqtt, expect.unreachable);
  const log = state.outbox.events;
  const release = (seq) => {
    log.release(seq);
    return state.idle();
  };
  return { ...state, log, release };
}

function tell(state, seq, type, alarm) {
  const [event] = state.board.takeEvent({ type, time: 100, alarm });
  state.noteEvents([{ v: 1, seq, ...event }], after(0));
  return state.idle();
}

const step = (seq) => ({ v: 1, seq, time: 1, type: "step", step: {} });

test("after a crash right after the log's write, numbers and alarms agree with the log", async () => {
  const [folder, crashed] = [scratchFolder(), scratchFolder()];
  const state = await open(folder);
  await tell(state, 1, "raised", oscillationAlarm(1));
  cpSync(folder, crashed, { recursive: true });
  await tell(state, 2, "cleared", oscillationAlarm(1, { clearedAt: 200 }));
  await tell(state, 3, "raised", oscillationAlarm(2));
  cpSync(join(folder, "events"), join(crashed, "events"), { recursive: true });
  // The second time, the events have been delivered.
  for (const _ of [1, 2]) {
    const next = await open(crashed);
    expect(next).toMatchObject({ lastEventSeq: 3, firstAlarmId: 3 });
    expect(next.board.listed()).toEqual(state.board.listed());
    await next.release(3);
  }
});

test("a delivered event's number is not reused, though counters.json lags and the broker is taken away", async () => {
  const folder = scratchFolder();
  const state = await open(folder);
  state.noteEvents([step(1), step(2)], after(0));
  await state.release(2);
  expect(JSON.parse(readFileSync(join(folder, "counters.json"), "utf8")).lastEventSeq).toBe(0);
  const copy = scratchFolder();
  for (const name of ["counters.json", "events"]) cpSync(join(folder, name), join(copy, name), { recursive: true });
  expect((await open(copy, null)).lastEventSeq).toBe(2);
  await state.saveIfDue(after(600));
  for (const name of ["issued.json", "events"]) rmSync(join(folder, name), { recursive: true });
  expect((await open(folder)).lastEventSeq).toBe(2);
});

test("without a broker nothing is logged, and counters.json keeps the number", async () => {
  const folder = scratchFolder();
  const state = await open(folder, null);
  state.noteEvents([step(1)], after(0));
  await state.idle();
  rmSync(join(folder, "issued.json"));
  const next = await open(folder);
  expect([next.lastEventSeq, next.log.waiting]).toEqual([1, []]);
});

test("an alarm whose event was delivered before alarms.json could be saved is recovered", async () => {
  const folder = scratchFolder();
  const state = await open(folder);
  await tell(state, 1, "raised", oscillationAlarm(1));
  await state.release(1);
  rmSync(join(folder, "alarms.json"));
  expect((await open(folder)).board.listed()).toMatchObject([{ id: 1, clearedAt: null }]);
});
