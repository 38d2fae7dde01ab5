/** Fills a hub's history with a year of a large grid. */
import { join } from "node:path";
import { DEFAULT_HISTORY_LIMITS } from "../../../daemon/hub/history/history";
import type { Batch } from "../../../daemon/hub/history/requests";
import { MIGRATIONS } from "../../../daemon/hub/history/schema";
import { HistoryStore } from "../../../daemon/hub/history/store";
import type { IncidentState } from "../../../daemon/hub/model/incident-state";
import { Incidents } from "../../../daemon/hub/model/incidents";
import type { SiteAlarm } from "../../../daemon/hub/model/messages";
import { openDatabase } from "../../../drivers/sqlite/database";

const DAY_S = 86_400;
const DAYS = 365;
/** With 1,000 sites this makes 50 incidents and 2,000 events a day. */
const INCIDENT = { sites: 10, dailyForEachSite: 0.05, types: ["raised", "changed", "acknowledged", "cleared"] };
const MODES_HZ = [0.25, 0.62, 1.1];

export function benchAlarm(id: number, raisedAt: number, frequencyHz: number, amplitude: number): SiteAlarm {
  const line = `Bay.L${id % 16}`;
  return {
    ...{ id, kind: "oscillation", level: "alarm", reasons: ["sustained"], raisedAt, frequencyHz, amplitude },
    ...{ clearedAt: null, acknowledgedAt: null, shelvedUntil: null, dampingPct: 0, trend: "steady", nature: "forced" },
    ...{ peakAmplitude: amplitude, intermittent: false, aliasesHz: [], unit: "MW", channel: `${line}.P` },
    ...{ source: { line, confidence: 0.9, energyFlow: amplitude / 100 }, localSource: null },
    message: `${frequencyHz.toFixed(2)} Hz forced oscillation sustained, ${amplitude} MW on ${line}, source towards ${line}`,
  };
}

/** Returns what it wrote, in words. */
export function fillYear(stateDir: string, siteCount: number, now: number): string {
  const path = join(stateDir, "history.sqlite");
  const store = new HistoryStore(path, DEFAULT_HISTORY_LIMITS, console.error);
  const daily = Math.ceil(INCIDENT.dailyForEachSite * siteCount);
  let [seq, count] = [0, 0];
  for (let start = now - DAYS * DAY_S; start < now - DAY_S / 2; start += DAY_S) {
    const [events, changed] = [[] as Batch["events"], new Set<IncidentState>()];
    const incidents = new Incidents({ lastId: count, states: [] }, (state) => changed.add(state));
    for (let own = 0; own < daily; own++) {
      const [raisedAt, hz] = [start + Math.floor((own * (DAY_S - 600)) / daily), 0.2 + (++count % 130) / 100];
      for (const [stage, type] of INCIDENT.types.entries())
        for (let rank = 0; rank < INCIDENT.sites; rank++) {
          const [site, time] = [`s${(37 * count + rank) % siteCount}`, raisedAt + 40 * stage];
          const alarm = {
            ...benchAlarm(1000 + count, raisedAt, hz, 60 - 5 * rank),
            clearedAt: type === "cleared" ? time : null,
          };
          const incidentId = incidents.note(site, alarm, time, false) ?? undefined;
          events.push({ v: 1, site, seq: ++seq, time, type, alarm, incidentId });
        }
    }
    store.write({ events, incidents: [...changed], samples: [] }, start + DAY_S);
  }
  const sites = [null, ...Array.from({ length: siteCount }, (_, site) => `s${site}`)];
  const samples = sites.flatMap((site) =>
    MODES_HZ.map((frequencyHz, id) => ({ site, id, frequencyHz, dampingPct: 8, amplitude: 1, unit: "MW" })),
  );
  store.write({ events: [], incidents: [], samples }, now);
  store.close();

  // Copying those rows to each earlier step gives the same file as a year of samples would, in seconds.
  const database = openDatabase(path, MIGRATIONS, console.error);
  const trendRows = database.run(
    `WITH RECURSIVE back (ago) AS (SELECT 1 UNION ALL SELECT ago + 1 FROM back WHERE ago < 372)
    INSERT INTO trends SELECT stepS, time - ago * stepS, site, mode, count, microhertz, dampingPpm + 900 * (ago % 17), minDampingPpm, peakAmplitude, unit
    FROM back, trends WHERE ago <= CASE stepS WHEN 600 THEN 144 WHEN 7200 THEN 372 ELSE ${DAYS} END ORDER BY 1, 2, 3, 4`,
  );
  const sizeMb = Math.round(database.usedBytes() / 1e6);
  database.close();
  return `${seq} events, ${count} incidents and ${trendRows} points of trends, in ${sizeMb} MB`;
}
