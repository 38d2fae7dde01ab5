import fc from "fast-check";
import { expect, test } from "vitest";
import { Hub } from "../../../../daemon/hub/model/hub";
import { alarmRecord } from "../../../support/records";

const [A, B] = [0, 1];
const NOW = 200_000;

function hubWith() {
  const hub = new Hub(660);
  const sender = (isRetained) => (broker, topic, payload) =>
    hub.take(`modewatch/ridge/${topic}`, Buffer.from(JSON.stringify({ v: 1, ...payload })), {
      broker,
      isRetained,
      hostTime: NOW,
    });
  const shown = () => hub.sites(NOW).map(({ state, alarms }) => [state, alarms.length])[0];
  return { hub, live: sender(false), retained: sender(true), shown };
}

const calm = (time, order) => ({ time, alarms: [], order });
const alarmed = (time, order) => ({ time, alarms: [alarmRecord()], order });
const health = (time, analysisTime, more) => ({
  time,
  links: [],
  analysis: { time: analysisTime },
  uplink: {},
  host: {},
  ...more,
});

test("whatever the brokers, the order of arrival and the clocks, the newest message of an ordered gateway decides", () => {
  const old = [
    ["status", { state: "online", order: [7, 50] }],
    ["status", { state: "offline", order: [7, 50] }],
    ["status", { state: "offline", order: [8, 1] }],
    ["alarms", calm(9e9, [7, 51])],
    ["alarms", calm(9e9, [8, 2])],
  ];
  const all = [...old, ["status", { state: "online", order: [8, 3] }], ["alarms", alarmed(null, [8, 4])]];
  const ways = fc.array(fc.tuple(fc.nat(2), fc.boolean()), { minLength: all.length, maxLength: all.length });
  fc.assert(
    fc.property(fc.shuffledSubarray(all, { minLength: all.length }), ways, (messages, routes) => {
      const { live, retained, shown } = hubWith();
      for (const [at, message] of messages.entries()) (routes[at][1] ? live : retained)(routes[at][0], ...message);
      expect(shown()).toEqual(["online", 1]);
    }),
  );
});

test("a connection's will outlasts its own retained online", () => {
  const { live, retained, shown } = hubWith();
  live(A, "status", { state: "offline", order: [8, 3] });
  retained(A, "status", { state: "online", order: [8, 3] });
  expect(shown()[0]).toBe("offline");
});

test("a gateway that has lost both its disk and its clock is believed once its count rises", () => {
  const { live, shown } = hubWith();
  live(A, "alarms", calm(100, [9000, 5]));
  live(A, "status", { state: "offline", order: [9000, 1] });
  live(A, "status", { state: "online", order: [1, 1] });
  for (const _ of ["a bridge repeats", "it"]) live(A, "alarms", alarmed(200, [1, 2]));
  expect(shown()).toEqual(["offline", 0]);
  live(A, "alarms", alarmed(202, [1, 3]));
  expect(shown()).toEqual(["online", 1]);
});

test("a released gateway's live alarm and its will are not undone by a broker that returns", () => {
  const { hub, live, retained, shown } = hubWith();
  live(A, "status", { state: "online" });
  hub.loseBroker(A);
  live(B, "status", { state: "online" });
  live(B, "alarms", alarmed(100));
  retained(A, "alarms", calm(9e9));
  retained(A, "status", { state: "online" });
  expect(shown()).toEqual(["online", 1]);
  live(B, "status", { state: "offline" });
  expect(shown()).toEqual(["offline", 1]);
});

test.each([
  ["its time", calm(100), "online", alarmed(200)],
  ["where it is online", calm(100), "offline", alarmed(null)],
])("of a released gateway's retained lists, a starting hub chooses by %s", (_, old, oldState, current) => {
  const messages = [
    [A, "alarms", old],
    [B, "alarms", current],
    [A, "status", { state: oldState }],
    [B, "status", { state: "online" }],
  ];
  fc.assert(
    fc.property(fc.shuffledSubarray(messages, { minLength: 4 }), (shuffled) => {
      const { retained, shown } = hubWith();
      for (const message of shuffled) retained(...message);
      expect(shown()).toEqual(["online", 1]);
    }),
  );
});

test("an incident is active while any of a site's alarms at its frequency is", () => {
  const { hub, live } = hubWith();
  live(A, "alarms", { time: 150, alarms: [alarmRecord(), alarmRecord({ id: 2, raisedAt: 120, clearedAt: 140 })] });
  live(A, "alarms", { time: 160, alarms: [alarmRecord(), alarmRecord({ id: 2, raisedAt: 120, clearedAt: 140 })] });
  expect(hub.incidents()).toMatchObject([{ clearedAt: null }]);
});

test.each([
  ["a wall clock that is a day behind", NOW - 86_400, NOW - 30, "online"],
  ["no frames", NOW - 30, null, "online"],
  ["both times old", NOW - 86_400, NOW - 86_400, "stale"],
])("by its retained health, a site with %s is %s", (_, time, frameTime, state) => {
  const { retained, shown } = hubWith();
  retained(A, "health", health(time, frameTime));
  expect(shown()[0]).toBe(state);
});

test("a site's problems are shown, a released gateway's too, and so is a list of alarms that never came", () => {
  const { hub, live } = hubWith();
  live(A, "health", health(NOW, NOW, { outputs: { relays: [] }, storeProblem: "ENOSPC" }));
  expect(hub.sites(NOW)[0].problems).toEqual([expect.stringMatching(/^stateDir: ENOSPC/)]);
  live(A, "health", health(NOW, NOW, { problems: ["relay horn: stuck"] }));
  expect(hub.sites(NOW + 60)[0].problems).toEqual([expect.stringContaining("no list of alarms"), "relay horn: stuck"]);
});
