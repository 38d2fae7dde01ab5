import { expect, test } from "vitest";
import { Schedule } from "../../../drivers/mqtt/schedule";
import { backlogs } from "../../support/uplink";

const message = (topic, bytes = 10) => ({ topic, payload: "x".repeat(bytes) });
const entries = (count, bytes) =>
  Array.from({ length: count }, (_, at) => ({ seq: at + 1, payload: "x".repeat(bytes) }));

function saved(spool, added) {
  spool.append(added);
  return spool.synced();
}

async function scheduleOf(options = {}) {
  const { events, history } = await backlogs();
  const schedule = new Schedule({ events, history, backlogBytesPerS: 1000, ...options });
  /** Returns the topics that are sent at this instant, over a link that acknowledges at once. */
  function drain(nowS, limit = Number.POSITIVE_INFINITY) {
    const sent = [];
    while (sent.length < limit) {
      const parcel = schedule.take(nowS);
      if (typeof parcel === "number") break;
      schedule.noteTraffic(parcel.payload.length, nowS);
      schedule.noteAcknowledged(parcel);
      sent.push(parcel.topic.split("/").at(-1));
    }
    return sent;
  }
  return { schedule, drain, events: events.spool, history: history.spool };
}

test("the current state goes first, then events, then history", async () => {
  const { schedule, drain, events, history } = await scheduleOf();
  await saved(history, entries(1, 10));
  await saved(events, entries(2, 10));
  schedule.retain(message("status"), "state");
  schedule.retain(message("modes"), "summary");
  schedule.noteConnected();
  expect(drain(0)).toEqual(["status", "modes", "events", "events", "history"]);
});

test("a backlog keeps to its rate, and events that come after it are not paced", async () => {
  const { schedule, drain, events } = await scheduleOf();
  await saved(events, entries(100, 500 - "modewatch/ridge/events".length));
  schedule.noteConnected();
  const counts = Array.from({ length: 50 }, (_, nowS) => drain(nowS).length);
  expect(counts).toEqual([3, ...Array(48).fill(2), 1]);
  await saved(events, entries(150, 500).slice(100));
  expect(drain(49)).toHaveLength(50);
});

test("on a link slower than the backlog's rate, new alarms take turns with it", async () => {
  const { schedule, drain, events } = await scheduleOf({ backlogBytesPerS: 1e6 });
  await saved(events, entries(9, 10));
  schedule.noteConnected();
  const sent = [0, 1, 2, 3].flatMap((nowS) => {
    schedule.retain(message("alarms"), "state");
    return drain(nowS, 1);
  });
  expect(sent).toEqual(["events", "alarms", "events", "alarms"]);
});

test("a budget holds over a day, and is shared by modes and health", async () => {
  const { schedule, drain } = await scheduleOf({ budgetBytesPerS: 5 });
  const sent = [];
  for (let nowS = 0; nowS < 86_400; nowS += 10) {
    for (const topic of ["modes", "health"]) schedule.retain(message(topic, 1000), "summary");
    schedule.noteTraffic(10, nowS);
    sent.push(...drain(nowS));
  }
  // Four bytes a second are left, and the first ten minutes' worth is there at the start.
  expect(sent).toHaveLength(Math.ceil((4 * 86_390 + 3000 - 10) / 1000));
  expect(sent.filter((topic) => topic === "health")).toHaveLength(Math.floor(sent.length / 2));
  // All other summaries were replaced, except the two that are still waiting.
  expect(schedule.thinnedMessages).toBe(2 * 8640 - sent.length - 2);
});

test("alarms and events never wait for the budget, and silence health for an hour at most", async () => {
  const { schedule, drain, events } = await scheduleOf({ budgetBytesPerS: 1 });
  await saved(events, entries(50, 1000));
  schedule.retain(message("health"), "summary");
  schedule.retain(message("alarms"), "state");
  expect(drain(0)).toEqual([...Array(50).fill("events"), "alarms"]);
  expect(schedule.take(0)).toBe(3600);
  expect(drain(3600)).toEqual(["health"]);
});

test("a refused event stays and is tried again, while other topics go on", async () => {
  const { schedule, drain, events } = await scheduleOf();
  await saved(events, entries(1, 10));
  schedule.noteRefused(schedule.take(0), 0);
  schedule.retain(message("alarms"), "state");
  expect([drain(0), drain(1)]).toEqual([["alarms"], ["events"]]);
});

test("a reconnection resends the current state though the budget is spent, but only once an hour", async () => {
  const { schedule, drain } = await scheduleOf({ budgetBytesPerS: 1 });
  schedule.retain(message("modes"), "summary");
  const sent = [0, 60, 3600].map((nowS) => {
    schedule.noteTraffic(5000, nowS);
    schedule.noteConnected();
    return drain(nowS);
  });
  expect(sent).toEqual([["modes"], [], ["modes"]]);
});
