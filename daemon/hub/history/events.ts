/** The sites' events in the history. */
import type { Database, Value } from "../../../drivers/sqlite/database";
import { hubEventText } from "../../page/documents/hub-event-text";
import type { HubEvent } from "../model/hub";
import type { EventQuery, Found } from "./requests";

const IDS_PER_SECOND = 2 ** 20;
/** An event whose time is further than this ahead of the hub's clock is filed under the hub's time. */
const MAX_AHEAD_S = 86_400;
const MAX_WORDS = 8;

/** An event that is there already is left alone. One from before `oldestTime` is filed under the hub's time. */
export function addEvent(database: Database, event: HubEvent, hostTime: number, oldestTime: number): void {
  const { site, seq, time, incidentId = null, type } = event;
  const first = IDS_PER_SECOND * Math.floor(time > oldestTime && time < hostTime + MAX_AHEAD_S ? time : hostTime);
  const last = database.value<number>(
    "SELECT max(id) FROM events WHERE id BETWEEN ? AND ?",
    first,
    first + IDS_PER_SECOND - 1,
  );
  const id = (last ?? first) + 1;
  const row = [id, site, seq, time, incidentId, JSON.stringify({ ...event, incidentId: undefined })];
  if (database.run("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?, ?)", ...row) === 0) return;
  const words = `${site} ${type} ${hubEventText(event)}`;
  database.run("INSERT INTO event_words (rowid, words) VALUES (CAST(? AS INTEGER), ?)", id, words);
}

/** Newest first. */
export function findEvents(database: Database, query: EventQuery): Found<HubEvent> {
  const { words, site, incidentId, from = 0, to = 2 ** 32, before = Number.MAX_SAFE_INTEGER, limit } = query;
  const wanted = words.filter((word) => /[\p{L}\p{N}]/u.test(word)).slice(0, MAX_WORDS);
  // With the site's name among the words, the index leads straight to that site's events.
  const phrases = wanted.length > 0 && site && /[\p{L}\p{N}]/u.test(site) ? [...wanted, site] : wanted;
  const match = phrases.map((word) => `"${word.replaceAll('"', '""')}"`).join(" ");
  const key = match ? "event_words.rowid" : "id";
  // The index of words knows no incidents, so it is only asked about the time that this one lasted.
  const endOf = (end: "min" | "max"): number | undefined =>
    match && incidentId
      ? (database.value<number>(`SELECT ${end}(id) FROM events WHERE incident = ?`, incidentId) ?? 0)
      : undefined;
  const [first, last] = [endOf("min") ?? 0, endOf("max") ?? before];
  const tests: [string, Value | undefined][] = [
    ["event_words MATCH ?", match || undefined],
    ["site = ?", site],
    ["incident = ?", incidentId],
    [`${key} >= CAST(? AS INTEGER)`, Math.max(first, Math.floor(from) * IDS_PER_SECOND)],
    [`${key} < CAST(? AS INTEGER)`, Math.min(before, last + 1, Math.ceil(to) * IDS_PER_SECOND)],
  ];
  const given = tests.filter((test): test is [string, Value] => test[1] !== undefined);
  const tables = match
    ? "event_words CROSS JOIN events ON id = event_words.rowid"
    : `events ${incidentId ? "INDEXED BY events_of_incident" : site ? "INDEXED BY events_of_site" : ""}`;
  const rows = database.all<{ id: number; incident: number | null; json: string }>(
    `SELECT id, incident, json FROM ${tables} WHERE ${given.map(([test]) => test).join(" AND ")} ORDER BY ${key} DESC LIMIT ?`,
    ...given.map(([, value]) => value),
    limit + 1,
  );
  return {
    items: rows
      .slice(0, limit)
      .map(({ incident, json }) => ({ ...JSON.parse(json), incidentId: incident ?? undefined })),
    next: rows.length > limit ? rows[limit - 1].id : null,
  };
}

export function timeOfOldestEvent(database: Database): number | null {
  const id = database.value<number>("SELECT min(id) FROM events");
  return id === null ? null : id / IDS_PER_SECOND;
}

/** Returns how many it removed. */
export function removeEvents(database: Database, beforeTime: number, most: number): number {
  const oldest = "SELECT id FROM events WHERE id <= CAST(? AS INTEGER) ORDER BY id LIMIT ?";
  database.run(`DELETE FROM event_words WHERE rowid IN (${oldest})`, beforeTime * IDS_PER_SECOND, most);
  return database.run(`DELETE FROM events WHERE id IN (${oldest})`, beforeTime * IDS_PER_SECOND, most);
}
