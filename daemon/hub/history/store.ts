/** The hub's history, within its limits. It waits for the disk, so it runs in a thread of its own. */
import { randomBytes } from "node:crypto";
import { type Database, openDatabase } from "../../../drivers/sqlite/database";
import type { HubEvent } from "../model/hub";
import type { IncidentDetail, IncidentSummary } from "../model/incident-record";
import type { SavedIncidents } from "../model/incidents";
import { eventsCsv, incidentsCsv } from "./csv";
import { addEvent, findEvents, removeEvents, timeOfOldestEvent } from "./events";
import {
  findIncidents,
  keepIncident,
  readIncident,
  removeIncidents,
  savedIncidents,
  timeOfOldestIncident,
} from "./incidents";
import type { Batch, EventQuery, Found, HistoryLimits, IncidentQuery, ModeTrend, TrendQuery } from "./requests";
import { MIGRATIONS } from "./schema";
import { addSamples, findTrends, removeTrends, timeOfOldestTrend } from "./trends";

const DAY_S = 86_400;
/** Rows are removed this many at a time, so that a search never waits long behind the removal. */
const ROWS_AT_A_TIME = 2000;
/** Over the quota, this share of the history's span of time goes at once. */
const SHARE_AT_A_TIME = 0.01;

export class HistoryStore {
  private readonly database: Database;

  constructor(
    path: string | null,
    private readonly limits: HistoryLimits,
    warn: (message: string) => void,
  ) {
    this.database = openDatabase(path, MIGRATIONS, warn);
  }

  /** The client id is made once, so that the broker keeps events for this history while the hub is down. */
  resume(): { clientId: string; incidents: SavedIncidents } {
    const { database } = this;
    database.run(
      "INSERT OR IGNORE INTO facts VALUES ('clientId', ?)",
      `modewatch-hub-${randomBytes(4).toString("hex")}`,
    );
    const clientId = String(database.value("SELECT value FROM facts WHERE name = 'clientId'"));
    return { clientId, incidents: savedIncidents(database) };
  }

  write({ events, incidents, samples }: Batch, hostTime: number): void {
    const { database } = this;
    database.transaction(() => {
      for (const event of events) addEvent(database, event, hostTime, this.oldestTime(hostTime));
      for (const incident of incidents) keepIncident(database, incident, hostTime);
      addSamples(database, samples, hostTime);
    });
  }

  /** Removes some of what is too old or over the quota, oldest first. Returns whether it removed anything. */
  trim(hostTime: number): boolean {
    const { database } = this;
    const isOverQuota = database.usedBytes() > 1e6 * this.limits.quotaMb;
    const beforeTime = Math.max(this.oldestTime(hostTime), isOverQuota ? this.endOfOldestPart(hostTime) : 0);
    let count = 0;
    database.transaction(() => {
      count += removeEvents(database, beforeTime, ROWS_AT_A_TIME);
      count += removeIncidents(database, beforeTime, ROWS_AT_A_TIME);
      count += removeTrends(database, beforeTime, ROWS_AT_A_TIME, hostTime);
    });
    return count > 0;
  }

  events(query: EventQuery): Found<HubEvent> {
    return findEvents(this.database, query);
  }

  /** Null if there are more than the query's limit. */
  eventsCsv(query: EventQuery): string | null {
    const { items, next } = this.events(query);
    return next === null ? eventsCsv(items) : null;
  }

  incidents(query: IncidentQuery): Found<IncidentSummary> {
    return findIncidents(this.database, query);
  }

  incidentsCsv(query: IncidentQuery): string | null {
    const { items, next } = this.incidents(query);
    return next === null ? incidentsCsv(items) : null;
  }

  incident(id: number): IncidentDetail | null {
    return readIncident(this.database, id);
  }

  trends(query: TrendQuery, hostTime: number): { stepS: number; modes: ModeTrend[] } {
    return findTrends(this.database, query, hostTime);
  }

  usedBytes(): number {
    return this.database.usedBytes();
  }

  close(): void {
    this.database.close();
  }

  private oldestTime(hostTime: number): number {
    return hostTime - DAY_S * this.limits.keepDays;
  }

  private endOfOldestPart(hostTime: number): number {
    const { database } = this;
    const starts = [timeOfOldestEvent(database), timeOfOldestIncident(database), timeOfOldestTrend(database)];
    const oldest = Math.min(...starts.map((time) => time ?? Number.POSITIVE_INFINITY));
    return Number.isFinite(oldest) ? oldest + SHARE_AT_A_TIME * Math.max(1, hostTime - oldest) : 0;
  }
}
