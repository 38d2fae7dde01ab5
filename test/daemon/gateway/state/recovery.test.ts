import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openOutbox } from "../../../../daemon/gateway/state/outbox";
import { openState } from "../../../../daemon/gateway/state/state";
import { after, oscillationAlarm } from "../../../support/alarms";
import { scratchFolder } from "../../../support/files";

function open(stateDir, mqtt = { backlog: { quotaMb: 1 } }) {
  const outbox = openOutbox({ stateDir, mqtt }, expect.unreachable);
  return { ...openState(stateDir, after(0), expect.unreachable, outbox), log: outbox.events };
}

function tell(state, seq, type, alarm) {
  const [event] = state.board.takeEvent({ type, time: 100, alarm });
  state.noteEvents([{ v: 1, seq, ...event }], after(0));
}

const step = (seq) => ({ v: 1, seq, time: 1, type: "step", step: {} });

test("after a crash right after the log's write, numbers and alarms agree with the log", () => {
  const [folder, crashed] = [scratchFolder(), scratchFolder()];
  const state = open(folder);
  tell(state, 1, "raised", oscillationAlarm(1));
  cpSync(folder, crashed, { recursive: true });
  tell(state, 2, "cleared", oscillationAlarm(1, { clearedAt: 200 }));
  tell(state, 3, "raised", oscillationAlarm(2));
  cpSync(join(folder, "events"), join(crashed, "events"), { recursive: true });
  // The second time, the events have been delivered.
  for (const _ of [1, 2]) {
    const next = open(crashed);
    expect(next).toMatchObject({ lastEventSeq: 3, firstAlarmId: 3 });
    expect(next.board.listed()).toEqual(state.board.listed());
    next.log.release(3);
  }
});

test("a delivered event's number is not reused, though counters.json lags and the broker is taken away", () => {
  const folder = scratchFolder();
  const state = open(folder);
  state.noteEvents([step(1), step(2)], after(0));
  state.log.release(2);
  expect(JSON.parse(readFileSync(join(folder, "counters.json"), "utf8")).lastEventSeq).toBe(0);
  expect(open(folder, null).lastEventSeq).toBe(2);
  state.saveIfDue(after(600));
  rmSync(join(folder, "events"), { recursive: true });
  expect(open(folder).lastEventSeq).toBe(2);
});

test("without a broker nothing is logged, and counters.json keeps the number", () => {
  const folder = scratchFolder();
  open(folder, null).noteEvents([step(1)], after(0));
  const next = open(folder);
  expect([next.lastEventSeq, next.log.waiting]).toEqual([1, []]);
});
