import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { MIGRATIONS } from "../../../../daemon/hub/history/schema";
import { HistoryStore } from "../../../../daemon/hub/history/store";
import { Incidents } from "../../../../daemon/hub/model/incidents";
import { openDatabase } from "../../../../drivers/sqlite/database";
import { scratchFolder } from "../../../support/files";
import { needs } from "../../../support/needs";
import { start } from "../../../support/processes";
import { alarmRecord } from "../../../support/records";

const NOW = 1_700_000_000;
const DAY_S = 86_400;
const LIMITS = { keepDays: 400, quotaMb: 100 };

function open(path = null, limits = LIMITS, warn = expect.unreachable) {
  const store = new HistoryStore(path, limits, warn);
  if (path === null) onTestFinished(() => store.close());
  const write = (batch, time = NOW) => store.write({ events: [], incidents: [], samples: [], ...batch }, time);
  const seqs = (query) => store.events({ words: [], limit: 1000, ...query }).items.map(({ seq }) => seq);
  return { store, write, seqs };
}

const event = (site, seq, time, message = "quiet", more = {}) => ({
  ...{ v: 1, site, seq, time, type: "raised" },
  alarm: alarmRecord({ message, shelvedUntil: null }),
  ...more,
});

test("events are found by words, site, incident and time, newest first, and a repeat is kept once", () => {
  const { write, seqs } = open();
  const late = event("south", 3, NOW - DAY_S, "0.77 Hz on Bay.North", { incidentId: 5 });
  write({ events: [event("north", 1, NOW - 10, "0.77 Hz on Bay.Gen"), event("south", 2, NOW - 5, "1.13 Hz"), late] });
  write({ events: [late] });
  expect(seqs({})).toEqual([2, 1, 3]);
  expect(seqs({ words: ["0.77"] })).toEqual([1, 3]);
  expect(seqs({ words: ["0.77", "hz"], site: "north" })).toEqual([1]);
  expect(seqs({ site: "south", from: NOW - 100 })).toEqual([2]);
  expect(seqs({ incidentId: 5 })).toEqual([3]);
  expect(seqs({ to: NOW - 5 })).toEqual([1, 3]);
});

test("any search text is taken as words, and following the pages gives each event once", () => {
  const { store, write } = open();
  write({ events: Array.from({ length: 50 }, (_, seq) => event("a", seq, NOW - (seq % 7))) });
  fc.assert(
    fc.property(fc.array(fc.string({ unit: "grapheme" }).map((text) => `${text}"*(`)), (words) => {
      expect(store.events({ words, limit: 5 }).items.length).toBeLessThanOrEqual(5);
    }),
  );
  for (const words of [[], ["quiet"]]) {
    const seen = [];
    for (let before = Number.MAX_SAFE_INTEGER; before !== null; ) {
      const { items, next } = store.events({ words, limit: 8, before });
      seen.push(...items.map(({ seq }) => seq));
      before = next;
    }
    expect(seen.sort((a, b) => a - b)).toEqual([...Array(50).keys()]);
  }
});

test("an export keeps a formula as text, and is refused rather than cut", () => {
  const { store, write } = open();
  write({ events: [1, 2].map((seq) => event("=cmd", seq, NOW, "x", { by: "ann", reason: '@SUM(1),"x"' })) });
  expect(store.eventsCsv({ words: [], limit: 2 }).split("\r\n")[1]).toContain(
    `'=cmd,2,raised,,1,alarm,1.13,19,MW,ann,"'@SUM(1),""x"""`,
  );
  expect(store.eventsCsv({ words: [], limit: 1 })).toBeNull();
});

test("incidents and their ids last through a restart, even after the newest has been removed", () => {
  const path = join(scratchFolder(), "history.sqlite");
  const first = open(path);
  const live = new Incidents(undefined, (state) => first.write({ incidents: [state] }));
  live.note("north", alarmRecord({ raisedAt: NOW }), NOW + 5, true);
  live.note("south", alarmRecord({ frequencyHz: 0.3, raisedAt: NOW, clearedAt: NOW + 9 }), NOW + 9, true);
  const { clientId } = first.store.resume();
  expect(first.store.incidents({ words: [], site: "south", limit: 5 }).items).toMatchObject([{ id: 2, siteCount: 1 }]);
  expect(first.store.incidents({ words: ["nor"], limit: 5 }).items).toMatchObject([{ id: 1 }]);
  expect(first.store.trim(NOW + 500 * DAY_S)).toBe(true);
  first.store.close();

  const { store } = open(path);
  const resumed = store.resume();
  expect(resumed.clientId).toBe(clientId);
  const again = new Incidents(resumed.incidents);
  expect(again.note("north", alarmRecord({ raisedAt: NOW }), NOW + 50, true)).toBe(1);
  expect(again.note("east", alarmRecord({ frequencyHz: 2, raisedAt: NOW }), NOW + 50, true)).toBe(3);
  expect([store.incident(1).courses, store.incident(2)]).toEqual([
    [{ site: "north", unit: "MW", points: [[NOW + 5, 19]] }],
    null,
  ]);
  store.close();
});

test("trends are means over steps that lengthen with age", () => {
  const { store, write } = open();
  const start = Math.floor(NOW / DAY_S) * DAY_S;
  for (const [step, dampingPct] of [8, 4, 6].entries()) {
    const figures = { id: 7, frequencyHz: 0.6 + 0.005 * step, dampingPct, amplitude: 1 + step, unit: "MW" };
    write(
      {
        samples: [
          { site: "north", ...figures },
          { site: null, ...figures },
        ],
      },
      start + 600 * step,
    );
  }
  const now = start + 1800;
  const trends = (seconds, subject) => store.trends({ from: now - seconds, to: now, ...subject }, now);
  expect(trends(3600, { site: "north" })).toMatchObject({
    stepS: 600,
    modes: [{ id: 7, points: [8, 4, 6].map((dampingPct) => ({ dampingPct })) }],
  });
  expect(trends(365 * DAY_S, { hz: 0.605 })).toEqual({
    stepS: DAY_S,
    modes: [
      {
        id: 0,
        points: [{ time: start, frequencyHz: 0.605, dampingPct: 6, minDampingPct: 4, peakAmplitude: 3, unit: "MW" }],
      },
    ],
  });
  expect(trends(3600, { hz: 0.8 }).modes).toEqual([]);
  store.trim(now + 3 * DAY_S);
  expect([trends(3600, { site: "north" }).modes.length, trends(7 * DAY_S, { site: "north" }).modes.length]).toEqual([
    0, 1,
  ]);
});

test("over the quota the oldest events go, and a wrong clock does not make an event old", () => {
  const { store, write, seqs } = open(null, { keepDays: 400, quotaMb: 1 });
  write({ events: Array.from({ length: 3000 }, (_, seq) => event("a", seq, NOW - 3000 * (3000 - seq))) });
  write({ events: [event("no-clock", 5000, 12)] });
  expect(store.usedBytes()).toBeGreaterThan(1.5e6);
  while (store.trim(NOW));
  expect(store.usedBytes()).toBeLessThanOrEqual(1e6);
  expect(seqs({ limit: 2 })).toEqual([5000, 2999]);
  expect(seqs({ words: ["quiet"] }).length).toBeGreaterThan(900);
});

test("a later format is refused untouched, and a damaged file is set aside", () => {
  const [later, damaged] = ["later", "damaged"].map((name) => join(scratchFolder(), name));
  openDatabase(later, [...MIGRATIONS, "CREATE TABLE more (x)"], expect.unreachable).close();
  const bytes = readFileSync(later);
  expect(() => open(later)).toThrow("format version 2");
  expect(readFileSync(later).equals(bytes)).toBe(true);
  writeFileSync(damaged, "x".repeat(9000));
  const warnings = [];
  open(damaged, LIMITS, (warning) => warnings.push(warning)).store.close();
  expect([warnings.length, existsSync(`${damaged}.damaged`)]).toEqual([1, true]);
});

test("Python's SQLite reads the file", async ({ skip }) => {
  needs(skip, "sklearn");
  const path = join(scratchFolder(), "history.sqlite");
  const { store, write } = open(path);
  write({ events: [event("north", 4, NOW)] });
  store.close();
  const script = `import sqlite3, sys; print(sqlite3.connect(sys.argv[1]).execute("select site, seq from events").fetchall())`;
  expect((await start(["/usr/bin/python3", "-c", script, path]).ended).stdout).toBe("[('north', 4.0)]\n");
});
