import { expect, test } from "vitest";
import { AlarmBoard } from "../../../daemon/analysis/alarms/board";
import { savedAlarmsSchema } from "../../../daemon/gateway/state/saved-state";
import { eventText } from "../../../daemon/page/documents/event-text";
import { Publications, UNNAMED_SITE } from "../../../daemon/reports/mqtt/publications";
import { eventsIn } from "../../../daemon/reports/mqtt/topics";
import { execute } from "../../../daemon/reports/operator/commands";
import { after, dataAlarm, oscillationAlarm } from "../../support/alarms";

function site(first, procedures = {}) {
  const board = new AlarmBoard();
  const publications = new Publications(UNNAMED_SITE, 0, board, procedures);
  const announce = (events) => eventsIn(publications.announce(events))[0];
  const tell = (type, figures) => announce(board.takeEvent({ type, time: 110, alarm: { ...first, ...figures } }));
  const obey = (command, by) => announce(execute(board, command, after(0), by)[1]);
  const listed = () => publications.present().at(-1).payload.alarms[0];
  return { board, publications, announce, tell, obey, listed, raised: tell("raised", {}) };
}

const SHELVE = { command: "shelve", id: 1, durationS: 60 };
const entry = { confidence: 0.9, energyFlow: 1 };

test.each([
  [{ level: "alert" }, ["level from alarm to alert"]],
  [{ trend: "decaying", amplitude: 17 }, ["now decaying"]],
  [
    { trend: "growing", reasons: ["sustained", "growing"], amplitude: 41 },
    ["now growing", "amplitude from 19 MW to 41 MW"],
  ],
  [{ nature: "forced", source: { line: "North", ...entry } }, ["judged forced", "source towards North"]],
  [{ plants: [{ name: "Hydro", line: "G", role: "causing" }] }, ["Hydro is causing it"]],
  [{ intermittent: true }, ["now intermittent"]],
  [{ amplitude: 22 }, ["amplitude from 19 MW to 22 MW"]],
])("a change to %j says %j", (figures, changes) => {
  expect(site(oscillationAlarm(1)).tell("changed", figures).changes).toEqual(changes);
});

test("a data alarm says which faults came and went", () => {
  expect(site(dataAlarm(1, "bay")).tell("changed", { level: "alert", reasons: ["frozen"] }).changes).toEqual([
    "level from alarm to alert",
    "new fault: frozen",
    "fault ended: lost data",
  ]);
});

test("a change is measured from the last event, although the figures have moved since", () => {
  const { board, tell, obey } = site(oscillationAlarm(1));
  board.takeUpdate(112, [oscillationAlarm(1, { amplitude: 36 })]);
  obey({ command: "acknowledge", ids: [1] }, "kim");
  expect(tell("changed", { amplitude: 40 }).changes).toEqual(["amplitude from 19 MW to 40 MW"]);
});

test("only an event that a person caused says who and why", () => {
  const { board, announce, obey, raised } = site(oscillationAlarm(1));
  expect(Object.keys(raised)).toEqual(["v", "seq", "time", "type", "alarm"]);
  const shelved = obey({ ...SHELVE, reason: "unit\u001btest\n" }, "kim");
  expect(shelved).toMatchObject({
    by: "kim",
    reason: "unit test",
    alarm: { shelvedBy: "kim", shelveReason: "unit test" },
  });
  expect(eventText(shelved)).toBe(
    "alarm 1, shelved until 2027-01-15 08:01:00 UTC by kim (unit test): 0.80 Hz oscillation sustained",
  );
  const expired = announce(board.advance(after(60)));
  expect(expired).toMatchObject({ changes: ["shelf ended"], alarm: { shelvedBy: null, shelveReason: null } });
  expect(expired).not.toHaveProperty("by");
  obey(SHELVE, "kim");
  expect(obey({ command: "unshelve", id: 1 }, "eva")).toMatchObject({
    changes: ["shelf ended"],
    by: "eva",
    reason: null,
  });
});

test("the names outlast a restart, and a rise in level removes them and says so", () => {
  const { board, tell, obey } = site(oscillationAlarm(1, { level: "alert" }));
  obey({ command: "acknowledge", ids: "all", reason: "seen" }, "kim");
  obey({ ...SHELVE, reason: "known" }, "eva");
  const saved = savedAlarmsSchema.parse(JSON.parse(JSON.stringify({ v: 1, lastAlarmId: 1, ...board.state(after(0)) })));
  expect(AlarmBoard.restored(saved, after(1)).listed()).toMatchObject([
    { acknowledgedBy: "kim", acknowledgeReason: "seen", shelvedBy: "eva", shelveReason: "known" },
  ]);
  expect(tell("changed", { level: "alarm" })).toMatchObject({
    changes: ["level from alert to alarm", "shelf ended", "needs acknowledging again"],
    alarm: { acknowledgedBy: null, acknowledgeReason: null, shelvedBy: null, shelveReason: null },
  });
});

test("a listed alarm has the procedure for its kind, and an event has none", () => {
  const all = { oscillation: "O", forced: "F", lowDamping: "L", data: "D" };
  const [forced, weak] = [{ nature: "forced" }, { reasons: ["low-damping"] }].map((more) => oscillationAlarm(1, more));
  const under = (procedures) =>
    [oscillationAlarm(1), forced, weak, dataAlarm(1, "bay")].map((alarm) => site(alarm, procedures).listed().procedure);
  expect(under(all)).toEqual(["O", "F", "L", "D"]);
  expect(under({ oscillation: "O" })).toEqual(["O", "O", undefined, undefined]);
  const { raised, publications } = site(forced, all);
  expect(raised.alarm).not.toHaveProperty("procedure");
  expect(publications.setProcedures(all)).toEqual([]);
  expect(publications.setProcedures({ forced: "G" })).toMatchObject([{ payload: { alarms: [{ procedure: "G" }] } }]);
});
