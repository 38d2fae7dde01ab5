import { expect, test } from "vitest";
import { newAlarm } from "../../../../daemon/analysis/alarms/alarm";
import { Publications } from "../../../../daemon/reports/mqtt/publications";

function update(time, dampingPct) {
  const channel = { name: "L.P", kind: "power", unit: "MW" };
  const latest = {
    time,
    frequencyHz: 0.6,
    dampingPct,
    dampingInterval: null,
    amplitude: 2,
    channel,
    shape: [],
    basis: "ambient",
  };
  return { type: "update", time, alarms: [], modes: [{ id: 1, firstSeen: 0, methods: ["ffdd"], latest }] };
}

test("modes are published on a real change, and every five minutes without one", () => {
  const publications = new Publications({}, 0);
  const times = [];
  for (let time = 0; time < 800; time += 2) {
    const due = publications.take(update(time, (time < 400 ? 6 : 4) + 0.1 * Math.sin(time)));
    if (due.some(({ topic }) => topic === "modes")) times.push(time);
  }
  expect(times).toEqual([0, 300, 400, 700]);
});

test("events are numbered on from the last run, and the list of cleared alarms is bounded", () => {
  const publications = new Publications({}, 41);
  const due = Array.from({ length: 30 }, (_, id) => {
    const alarm = { ...newAlarm("data", { time: 1, newId: () => id }), clearedAt: 2 };
    return publications.take({ type: "alarm", event: { type: "cleared", time: 2, alarm }, alarms: [] });
  });
  expect(due.map(([event]) => event.payload.seq)).toEqual(Array.from({ length: 30 }, (_, index) => 42 + index));
  expect(due.at(-1)[1].payload.alarms.map(({ id }) => id)).toEqual(
    Array.from({ length: 20 }, (_, index) => 10 + index),
  );
});
