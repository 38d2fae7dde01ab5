import { expect, test } from "vitest";
import { AlarmBoard } from "../../../../daemon/analysis/alarms/board";
import { after, dataAlarm, HOST_TIME, oscillationAlarm } from "../../../support/alarms";

const tell = (board, type, alarm) =>
  board.takeEvent({ type, time: 120, alarm: type === "cleared" ? { ...alarm, clearedAt: 120 } : alarm });

function boardWith(...alarms) {
  const board = new AlarmBoard();
  for (const alarm of alarms) tell(board, "raised", alarm);
  board.takeUpdate(110, alarms);
  return board;
}

const poorMode = (id, frequencyHz) => oscillationAlarm(id, { frequencyHz, dampingPct: 2, reasons: ["low-damping"] });
const ids = (board) => board.listed().map(({ id }) => id);

test("an alarm is listed until it is both cleared and acknowledged, in either order", () => {
  const board = boardWith(oscillationAlarm(1), oscillationAlarm(2));
  expect(board.acknowledge([1], after(0))).toMatchObject([
    { type: "acknowledged", time: 110, alarm: { id: 1, acknowledgedAt: 110 } },
  ]);
  board.takeUpdate(112, [oscillationAlarm(1, { amplitude: 30 }), oscillationAlarm(2)]);
  expect(board.listed()[0]).toMatchObject({ amplitude: 30, acknowledgedAt: 110 });
  expect(board.acknowledge([1], after(0))).toEqual([]);

  expect(tell(board, "cleared", oscillationAlarm(1))[0].alarm.acknowledgedAt).toBe(110);
  tell(board, "cleared", oscillationAlarm(2));
  expect(ids(board)).toEqual([2]);
  expect(board.acknowledge("all", after(0))).toMatchObject([{ alarm: { id: 2, acknowledgedAt: 120 } }]);
  expect(ids(board)).toEqual([]);
});

test("one unknown id refuses the whole acknowledgement", () => {
  const board = boardWith(oscillationAlarm(1));
  expect(() => board.acknowledge([1, 9], after(0))).toThrow(/the id 9/);
  expect(board.listed()[0].acknowledgedAt).toBeNull();
});

test("escalation undoes an acknowledgement and ends a shelf, in one event", () => {
  const board = boardWith(oscillationAlarm(1, { level: "alert" }));
  board.acknowledge([1], after(0));
  board.shelve(1, 600, after(0));
  expect(tell(board, "changed", oscillationAlarm(1))).toMatchObject([
    { type: "changed", alarm: { level: "alarm", acknowledgedAt: null, shelvedUntil: null } },
  ]);
  expect(board.shelves()).toEqual([]);
});

test("a lower level is not an escalation, and neither is the highest level that a cleared alarm shows", () => {
  const board = boardWith(oscillationAlarm(1));
  tell(board, "changed", oscillationAlarm(1, { level: "alert" }));
  board.acknowledge([1], after(0));
  board.shelve(1, 600, after(0));
  expect(tell(board, "cleared", oscillationAlarm(1))).toMatchObject([
    { alarm: { acknowledgedAt: 110, shelvedUntil: HOST_TIME + 600 } },
  ]);
});

test.each([
  ["the same oscillation", oscillationAlarm(1), oscillationAlarm(2, { frequencyHz: 0.91 }), true],
  ["a band alarm at its frequency", oscillationAlarm(1), oscillationAlarm(2, { kind: "band", level: "alert" }), true],
  ["another frequency", oscillationAlarm(1), oscillationAlarm(2, { frequencyHz: 0.93 }), false],
  ["the same poorly damped mode", poorMode(1, 0.8), poorMode(2, 0.82), true],
  ["a poorly damped mode beside it", poorMode(1, 0.8), poorMode(2, 0.86), false],
  ["a higher level", oscillationAlarm(1, { level: "alert" }), oscillationAlarm(2), false],
  ["the same stream", dataAlarm(1, "bay"), dataAlarm(2, "bay"), true],
  ["another stream", dataAlarm(1, "bay"), dataAlarm(2, "yard"), false],
  ["an oscillation after lost data", dataAlarm(1, "bay"), oscillationAlarm(2), false],
])("whether a new alarm starts out shelved: %s", (_, first, second, isShelved) => {
  const board = boardWith(first);
  board.shelve(1, 600, after(0));
  board.acknowledge([1], after(0));
  tell(board, "cleared", first);
  expect(tell(board, "raised", second)[0].alarm.shelvedUntil).toBe(isShelved ? HOST_TIME + 600 : null);
});

test("shelving a cleared alarm takes in its successor, and either id ends the shelf", () => {
  const board = boardWith(oscillationAlarm(1));
  tell(board, "cleared", oscillationAlarm(1));
  tell(board, "raised", oscillationAlarm(2));
  expect(board.shelve(1, 60, after(0))).toMatchObject([{ alarm: { id: 2, shelvedUntil: HOST_TIME + 60 } }]);
  expect(board.unshelve(2, after(1))).toMatchObject([{ type: "changed", alarm: { id: 2, shelvedUntil: null } }]);
  expect(() => board.unshelve(1, after(1))).toThrow(/not shelved/);
});

test.each([0, 1e6, -1e6])("a shelf lasts its time when the clock is set by %d s", (stepS) => {
  const board = boardWith(oscillationAlarm(1));
  board.shelve(1, 600, after(0));
  expect(board.advance(after(10, stepS))).toHaveLength(stepS === 0 ? 0 : 1);
  expect(board.advance(after(599, stepS))).toEqual([]);
  expect(board.listed()[0].shelvedUntil).toBe(HOST_TIME + 600 + stepS);
  expect(board.advance(after(600, stepS))).toMatchObject([{ type: "changed", alarm: { id: 1, shelvedUntil: null } }]);
});

test.each([
  ["after 200 s", 300, 300],
  ["with its clock in the past", -1e9, 500],
  ["after the shelf's end", 5000, 0],
])("a board restored %s keeps what is left of a shelf", (_, hostS, leftS) => {
  const board = boardWith(oscillationAlarm(1));
  board.acknowledge([1], after(0));
  board.shelve(1, 600, after(0));
  const restored = AlarmBoard.restored(JSON.parse(JSON.stringify(board.state(after(100)))), after(0, hostS));
  expect(restored.listed()).toEqual(board.listed());
  expect(restored.carried()).toEqual([oscillationAlarm(1)]);
  if (leftS > 0) restored.advance(after(leftS - 1, hostS));
  expect(restored.shelves()).toHaveLength(1);
  restored.advance(after(leftS, hostS));
  expect(restored.shelves()).toHaveLength(0);
});

test("an alarm that the pipeline has forgotten is cleared with an event", () => {
  expect(boardWith(oscillationAlarm(1)).takeUpdate(130, [])).toMatchObject([
    { type: "cleared", alarm: { clearedAt: 130 } },
  ]);
});

test("shelves are bounded in number, and one under a chattering alarm does not grow", () => {
  const board = boardWith(...Array.from({ length: 101 }, (_, index) => dataAlarm(index + 1, `s${index + 1}`)));
  for (let id = 1; id <= 100; id++) board.shelve(id, 60, after(0));
  expect(() => board.shelve(101, 60, after(0))).toThrow(/limit/);
  for (let id = 200; id < 700; id++) for (const type of ["raised", "cleared"]) tell(board, type, dataAlarm(id, "s1"));
  expect(board.shelves()[0].alarmIds).toHaveLength(21);
});
