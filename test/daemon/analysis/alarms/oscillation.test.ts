import { expect, test } from "vitest";
import { advanceWatches } from "../../../../daemon/analysis/alarms/oscillation";

const channel = { name: "B7.toB8.P", kind: "power", unit: "MW" };
const oscillation = (overrides = {}) => ({
  rule: "oscillation",
  reason: "sustained",
  level: "alarm",
  raises: true,
  holds: true,
  trend: "steady",
  intermittent: false,
  aliasesHz: [],
  onDelayS: 6,
  offDelayS: 10,
  frequencyHz: 0.8,
  dampingPct: 0,
  amplitude: 19,
  channel,
  nature: "undetermined",
  location: null,
  frequenciesHz: [overrides.frequencyHz ?? 0.8],
  ...overrides,
});
const lowDamping = oscillation({
  rule: "damping",
  reason: "low-damping",
  level: "alert",
  dampingPct: 4,
  amplitude: 1,
  trend: null,
});
const during = (time, from, to, ...evidence) => (time >= from && time < to ? evidence : []);

function play(evidenceAt, isBlind = (_time) => false) {
  let watches = [];
  let lastId = 0;
  const events = [];
  for (let time = 0; time < 200; time += 2) {
    const [next, news] = advanceWatches(watches, evidenceAt(time), { time, elapsedS: 2, newId: () => ++lastId }, () =>
      isBlind(time),
    );
    watches = next;
    events.push(...news);
  }
  return {
    watches,
    events,
    story: events.map(({ type, time, alarm }) => `${time} ${type} ${alarm.id} ${alarm.level}`),
  };
}

test("an alarm waits out its on-delay and its off-delay, and leaves nothing behind", () => {
  const { story, events, watches } = play((time) => during(time, 10, 50, oscillation()));
  expect(story).toEqual(["16 raised 1 alarm", "58 cleared 1 alarm"]);
  expect(events[0].alarm.message).toBe("0.80 Hz oscillation sustained, 19 MW on B7.toB8");
  expect(watches).toEqual([]);
});

test("brief evidence raises nothing, and a brief lull clears nothing", () => {
  expect(play((time) => during(time % 20, 0, 6, oscillation())).story).toEqual([]);
  expect(play((time) => during(time % 20, 0, 14, oscillation())).story).toEqual(["6 raised 1 alarm"]);
});

test("the deadband holds an alarm that it would not raise", () => {
  expect(play(() => [oscillation({ raises: false })]).story).toEqual([]);
  expect(play((time) => [oscillation({ raises: time < 20 })]).story).toEqual(["6 raised 1 alarm"]);
});

test("harmonics and a wandering frequency are one alarm, and an unrelated frequency is another", () => {
  // The third harmonic is found first.
  const square = (time) => {
    const frequenciesHz = (time < 20 ? [3] : [1, 3, 5]).map((order) => order * (0.3 + time / 2000));
    return [oscillation({ frequencyHz: frequenciesHz[0], frequenciesHz })];
  };
  expect(play(square).story).toEqual(["6 raised 1 alarm"]);
  expect(play(() => [oscillation(), oscillation({ frequencyHz: 1.15 })]).story).toEqual([
    "6 raised 1 alarm",
    "6 raised 2 alarm",
  ]);
});

test("an alert that turns into an oscillation is the same alarm, and is recorded at its worst", () => {
  const { story, events } = play((time) => [
    ...during(time, 0, 120, lowDamping),
    ...during(time, 40, 80, oscillation({ reason: "growing" })),
  ]);
  expect(story).toEqual(["6 raised 1 alert", "46 changed 1 alarm", "88 changed 1 alert", "128 cleared 1 alarm"]);
  expect(events.at(-1).alarm).toMatchObject({
    reasons: ["low-damping", "growing"],
    amplitude: 19,
    raisedAt: 6,
    clearedAt: 128,
  });
});

test("lost data does not clear an alarm", () => {
  const { story } = play(
    (time) => during(time, 0, 20, oscillation()),
    (time) => time >= 20 && time < 100,
  );
  expect(story).toEqual(["6 raised 1 alarm", "108 cleared 1 alarm"]);
});
