import fc from "fast-check";
import { expect, test } from "vitest";
import { AlarmBoard } from "../../../../daemon/analysis/alarms/board";
import { execute } from "../../../../daemon/reports/operator/commands";
import { after, oscillationAlarm } from "../../../support/alarms";

function board() {
  const own = new AlarmBoard();
  own.takeUpdate(110, [oscillationAlarm(1)]);
  return own;
}

test.each([
  [{ command: "shelve", id: 1, durationS: 86_401 }, "durationS: must be 1 to 86400 seconds"],
  [{ command: "shelve", id: 1 }, "durationS: must be 1 to 86400 seconds"],
  [{ command: "shelve", id: 2, durationS: 5 }, "no active or unacknowledged alarm has the id 2"],
  [{ command: "acknowledge", ids: "some" }, 'ids: must be "all" or 1 to 200 alarm ids'],
  [{ command: "unshelve", id: 1.5 }, "id: must be an alarm's id"],
  [{ command: "reboot" }, "command: must be list, acknowledge, shelve or unshelve"],
])("%j is refused with its cause", (request, error) => {
  expect(execute(board(), request, after(0))).toEqual([{ v: 1, ok: false, error }, []]);
});

test("any JSON gets a short refusal and changes nothing", () => {
  const near = fc.record({ command: fc.constantFrom("acknowledge", "shelve"), id: fc.jsonValue() });
  fc.assert(
    fc.property(fc.oneof(fc.jsonValue(), near), (request) => {
      const [reply, events] = execute(board(), request, after(0));
      expect([reply.ok, events]).toEqual([false, []]);
      expect(reply.error).toMatch(/^\P{Cc}{1,200}$/u);
    }),
  );
});
