/**
 * `/api/trends` gives the page's recent estimates or, with parameters, any span of the baseline's history.
 * `/api/baseline` gives what that history says is normal for each mode.
 */
import { type Answer, failure, type Route } from "../../../drivers/http/answer";
import { InputError } from "../../../drivers/samples/input-error";
import type { ModeBaselines } from "../../page/documents/documents";
import type { TrendLog } from "../../page/documents/trend-log";
import { SiteStatistics } from "../../reports/baseline/site-statistics";
import { trendsCsv } from "../../reports/baseline/trends-csv";
import { type History, readHistory } from "../baseline/history";
import { spanOf, trendsOf } from "../baseline/trend-request";

/** Other parameters are ignored, as they were in the first release, where a client may add one to defeat a cache. */
const PARAMETERS = ["from", "to", "step", "points", "mode", "channel", "series", "format"];
/** An answer is built whole, on the thread that reads frames. This many rows are about 3 MB. */
const MAX_ROWS = 20_000;
/** Requests are read one at a time, so that many hold no more memory than one does. This many may be in line. */
const MAX_IN_LINE = 8;
/** A month follows the seasons. A mode needs six periods before its range means anything. */
const BASELINE = { from: "30d", minSeenS: 3600 };

export function trendRoutes(recent: TrendLog, history: () => History): [string, Route][] {
  let last: Promise<unknown> = Promise.resolve();
  let inLine = 0;

  async function answer(query: URLSearchParams, isCsv: boolean): Promise<Answer> {
    const [from, to, step, points] = ["from", "to", "step", "points"].map((name) => query.get(name) ?? undefined);
    const [mode, channel, series] = ["mode", "channel", "series"].map((name) => query.getAll(name));
    const trends = await trendsOf(history(), { from, to, step, points, mode, channel, series }, MAX_ROWS);
    if (!isCsv) return { body: trends };
    const headers = { "Content-Disposition": 'attachment; filename="trends.csv"' };
    return { type: "text/csv; charset=utf-8", bytes: Buffer.from(trendsCsv(trends)), headers };
  }

  function inTurn(read: () => Promise<Answer>): Answer | Promise<Answer> {
    if (inLine >= MAX_IN_LINE) return failure(503, "the history is being read for others; try again");
    inLine++;
    const mine = last.then(read).finally(() => inLine--);
    last = mine.then(
      () => {},
      () => {},
    );
    return mine;
  }

  const trends: Route = ({ query }) => {
    if (!PARAMETERS.some((name) => query.has(name))) return { body: recent.document() };
    const format = (query.get("format") ?? "json").toLowerCase();
    if (format !== "json" && format !== "csv") throw new InputError("format must be json or csv");
    return inTurn(() => answer(query, format === "csv"));
  };
  return [
    ["/api/trends", trends],
    ["/api/baseline", () => inTurn(async () => ({ body: await modeBaselinesOf(history()) }))],
  ];
}

async function modeBaselinesOf(history: History): Promise<ModeBaselines> {
  const site = new SiteStatistics(false);
  const span = await spanOf({}, BASELINE.from, history);
  if (span) await readHistory(history, span, ["modes"], (summary) => site.take(summary));
  site.endRecording();
  const known = site.modes.all.filter(({ kind, seenS }) => kind === "mode" && seenS >= BASELINE.minSeenS);
  return { v: 1, usedS: site.usedS, modes: known.flatMap((group) => group.normal(site.usedS) ?? []) };
}
