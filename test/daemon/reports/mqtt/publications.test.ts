import { expect, test } from "vitest";
import { newAlarm } from "../../../../daemon/analysis/alarms/alarm";
import { Publications } from "../../../../daemon/reports/mqtt/publications";
import { crowdedSiteMessages } from "../../../../scripts/bench/crowded-site";
import { oscillationAlarm } from "../../../support/alarms";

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

test.each([3, 12, 24])(
  "a quiet site with %i wandering modes and 6 spectral lines stays within its bytes",
  (modeCount) => {
    const seconds = 3600;
    const sizes = crowdedSiteMessages({ modeCount, lineCount: 6, seconds, encoding: "cbor" });
    expect(sizes.length).toBeGreaterThanOrEqual(seconds / 300);
    // Health and keep-alives take the rest of 4.5 bytes a second.
    expect(sizes.reduce((total, size) => total + size) / seconds).toBeLessThan(3.9);
  },
);

test("the modes are published with each new alarm or level, however little they have moved", () => {
  const publications = new Publications({}, 0);
  const levels = [null, null, "alert", "alert", "alarm", "alarm", null];
  const isPublished = levels.map((level, at) => {
    const alarms = level ? [oscillationAlarm(1, { level })] : [];
    return publications.take({ ...update(2 * at, 4), alarms }).some(({ topic }) => topic === "modes");
  });
  expect(isPublished).toEqual([true, false, true, false, true, false, true]);
});
