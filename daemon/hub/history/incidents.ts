/** The incidents in the history. */
import type { Database } from "../../../drivers/sqlite/database";
import {
  type IncidentDetail,
  type IncidentSummary,
  incidentDetail,
  incidentRecord,
  summaryOf,
} from "../model/incident-record";
import type { IncidentState, Member } from "../model/incident-state";
import { originText } from "../model/incident-text";
import { MAX_INCIDENTS, type SavedIncidents } from "../model/incidents";
import type { Found, IncidentQuery } from "./requests";

type StoredState = Omit<IncidentState, "members"> & { members: Member[] };

const MAX_WORDS_LENGTH = 2000;

export function keepIncident(database: Database, state: IncidentState, hostTime: number): void {
  const { id, from, activeCount, mergedInto = null, members } = state;
  const record = incidentRecord(state);
  const words = [id, record.level, record.nature, record.message, originText(record.origin), ...members.keys()].join(
    " ",
  );
  database.run(
    `INSERT INTO incidents VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO UPDATE
      SET raisedAt = ?2, keptAt = ?3, isActive = ?4, mergedInto = ?5, words = ?6, summary = ?7`,
    ...[id, from, hostTime, Math.sign(activeCount), mergedInto],
    ...[words.toLowerCase().slice(0, MAX_WORDS_LENGTH), JSON.stringify(summaryOf(record))],
  );
  const stored: StoredState = { ...state, members: [...members.values()] };
  database.run("REPLACE INTO incident_states VALUES (?, ?)", id, JSON.stringify(stored));
  database.run(
    "INSERT OR IGNORE INTO incident_sites SELECT ?, value FROM json_each(?)",
    id,
    JSON.stringify([...members.keys()]),
  );
  // The newest incident may be removed one day, and its id must not come again.
  database.run("INSERT INTO facts VALUES ('lastIncidentId', ?1) ON CONFLICT DO UPDATE SET value = max(value, ?1)", id);
  if (mergedInto !== null) database.run("UPDATE events SET incident = ? WHERE incident = ?", mergedInto, id);
}

/** What a hub needs to carry on: the active incidents and the newest. */
export function savedIncidents(database: Database): SavedIncidents {
  const rows = database.all<{ json: string }>(
    `SELECT json FROM incident_states WHERE id IN
      (SELECT id FROM incidents WHERE mergedInto IS NULL ORDER BY isActive DESC, id DESC LIMIT ?) ORDER BY id`,
    MAX_INCIDENTS,
  );
  const lastId = database.value<number>("SELECT value FROM facts WHERE name = 'lastIncidentId'") ?? 0;
  return { lastId, states: rows.map(({ json }) => stateOf(json)) };
}

/** The id of an incident that was merged leads to the one that took it in. */
export function readIncident(database: Database, id: number): IncidentDetail | null {
  const json = database.value<string>("SELECT json FROM incident_states WHERE id = ?", id);
  const state = json === null ? null : stateOf(json);
  return state?.mergedInto ? readIncident(database, state.mergedInto) : state && incidentDetail(state);
}

/** Newest first. */
export function findIncidents(database: Database, query: IncidentQuery): Found<IncidentSummary> {
  const { words, site = null, from = -1e15, to = 1e15, before = Number.MAX_SAFE_INTEGER, limit } = query;
  const rows = database.all<{ id: number; summary: string }>(
    `SELECT id, summary FROM incidents WHERE mergedInto IS NULL AND id < ?1 AND raisedAt >= ?2 AND raisedAt < ?3
      AND ${site === null ? "?4 IS NULL" : "id IN (SELECT incident FROM incident_sites WHERE site = ?4)"}
      AND NOT EXISTS (SELECT 1 FROM json_each(?5) WHERE instr(words, value) = 0) ORDER BY id DESC LIMIT ?6`,
    ...[before, from, to, site, JSON.stringify(words), limit + 1],
  );
  return {
    items: rows.slice(0, limit).map(({ summary }) => JSON.parse(summary)),
    next: rows.length > limit ? rows[limit - 1].id : null,
  };
}

export function timeOfOldestIncident(database: Database): number | null {
  return database.value("SELECT keptAt FROM incidents WHERE isActive = 0 ORDER BY keptAt LIMIT 1");
}

/** Returns how many it removed. */
export function removeIncidents(database: Database, beforeTime: number, most: number): number {
  const oldest = "SELECT id FROM incidents WHERE keptAt <= ? AND isActive = 0 ORDER BY keptAt LIMIT ?";
  return database.run(`DELETE FROM incidents WHERE id IN (${oldest})`, beforeTime, most);
}

function stateOf(json: string): IncidentState {
  const stored: StoredState = JSON.parse(json);
  return { ...stored, members: new Map(stored.members.map((member) => [member.site, member])) };
}
