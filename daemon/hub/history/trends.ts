/** The modes' trends in the history. Older times are kept in longer steps, so that a year of a thousand sites fits. */
import type { Database } from "../../../drivers/sqlite/database";
import { rounded } from "../../reports/records";
import type { ModeSample, ModeTrend, TrendQuery } from "./requests";

const DAY_S = 86_400;
const TIERS = [
  { stepS: 600, keptS: DAY_S },
  { stepS: 7200, keptS: 31 * DAY_S },
  { stepS: DAY_S, keptS: Number.POSITIVE_INFINITY },
];
export const SAMPLE_EVERY_S = TIERS[0].stepS;
/** A wide-area mode has no lasting id, so it is filed by its frequency, in bins of this relative width. */
const BIN_SHARE = 0.02;
const WIDE_AREA = "";

export function addSamples(database: Database, samples: ModeSample[], hostTime: number): void {
  for (const { stepS } of TIERS)
    for (const { site, id, frequencyHz, dampingPct, amplitude, unit } of samples)
      database.run(
        `INSERT INTO trends VALUES (?1, ?2, ?3, ?4, 1, ?5, ?6, ?6, ?7, ?8) ON CONFLICT DO UPDATE SET count = count + 1,
          microhertz = microhertz + ?5, dampingPpm = dampingPpm + ?6, minDampingPpm = min(minDampingPpm, ?6),
          peakAmplitude = iif(unit = ?8, max(peakAmplitude, ?7), peakAmplitude)`,
        ...[stepS, stepS * Math.floor(hostTime / stepS), site ?? WIDE_AREA, site === null ? binOf(frequencyHz) : id],
        ...[Math.round(1e6 * frequencyHz), Math.round(1e4 * dampingPct), amplitude, unit],
      );
}

/** Takes the shortest steps that reach back to `from`. A site gives one trend for each mode, and a frequency gives one in all. */
export function findTrends(
  database: Database,
  query: TrendQuery,
  hostTime: number,
): { stepS: number; modes: ModeTrend[] } {
  const { stepS } = TIERS.find(({ stepS, keptS }) => hostTime - query.from <= keptS + stepS) ?? TIERS[TIERS.length - 1];
  const from = Math.max(query.from, timeOfOldestTrend(database, stepS) ?? hostTime);
  const [site, firstMode, lastMode] =
    "site" in query ? [query.site, 0, Number.MAX_SAFE_INTEGER] : [WIDE_AREA, binOf(query.hz) - 1, binOf(query.hz) + 1];
  const rows = database.all<ModeTrend["points"][0] & { id: number }>(
    `WITH RECURSIVE steps (start) AS (SELECT ?2 UNION ALL SELECT start + ?1 FROM steps WHERE start + ?1 < ?3)
    SELECT iif(site = '', 0, mode) AS id, time, sum(microhertz) / 1e6 / sum(count) AS frequencyHz,
      sum(dampingPpm) / 1e4 / sum(count) AS dampingPct, min(minDampingPpm) / 1e4 AS minDampingPct,
      max(peakAmplitude) AS peakAmplitude, min(unit) AS unit
    FROM steps CROSS JOIN trends ON stepS = ?1 AND time = start AND site = ?4 AND mode BETWEEN ?5 AND ?6
    GROUP BY 1, time ORDER BY 1, time`,
    ...[stepS, stepS * Math.floor(from / stepS), Math.min(query.to, hostTime + stepS), site, firstMode, lastMode],
  );
  const modes: ModeTrend[] = [];
  for (const { id, ...point } of rows) {
    if (modes.at(-1)?.id !== id) modes.push({ id, points: [] });
    modes
      .at(-1)
      ?.points.push({ ...point, frequencyHz: rounded(point.frequencyHz, 4), dampingPct: rounded(point.dampingPct, 2) });
  }
  return { stepS, modes };
}

export function timeOfOldestTrend(database: Database, stepS = DAY_S): number | null {
  return database.value("SELECT min(time) FROM trends WHERE stepS = ?", stepS);
}

/** Removes the steps that begin by `beforeTime`, and those that their tier no longer keeps. Returns how many. */
export function removeTrends(database: Database, beforeTime: number, most: number, hostTime: number): number {
  return TIERS.reduce(
    (count, { stepS, keptS }) =>
      count +
      database.run(
        `DELETE FROM trends WHERE stepS = ?1 AND (time, site, mode) IN
          (SELECT time, site, mode FROM trends WHERE stepS = ?1 AND time <= ?2 ORDER BY time LIMIT ?3)`,
        ...[stepS, Math.max(beforeTime, hostTime - keptS - 2 * stepS), most],
      ),
    0,
  );
}

function binOf(frequencyHz: number): number {
  return Math.round(Math.log(frequencyHz) / BIN_SHARE);
}
