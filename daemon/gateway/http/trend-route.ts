/** `/api/trends`: the page's recent estimates or, with parameters, any span of the baseline's history. */
import { type Answer, failure, type Route } from "../../../drivers/http/answer";
import { InputError } from "../../../drivers/samples/input-error";
import type { TrendLog } from "../../page/documents/trend-log";
import { trendsCsv } from "../../reports/baseline/trends-csv";
import type { History } from "../baseline/history";
import { trendsOf } from "../baseline/trend-request";

/** Other parameters are ignored, as they were in the first release, where a client may add one to defeat a cache. */
const PARAMETERS = ["from", "to", "step", "points", "mode", "channel", "series", "format"];
/** An answer is built whole, on the thread that reads frames. This many rows are about 3 MB. */
const MAX_ROWS = 20_000;
/** Requests are read one at a time, so that many hold no more memory than one does. This many may be in line. */
const MAX_IN_LINE = 8;

export function trendRoute(recent: TrendLog, history: () => History): Route {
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

  return ({ query }) => {
    if (!PARAMETERS.some((name) => query.has(name))) return { body: recent.document() };
    const format = (query.get("format") ?? "json").toLowerCase();
    if (format !== "json" && format !== "csv") throw new InputError("format must be json or csv");
    if (inLine >= MAX_IN_LINE) return failure(503, "the history is being read for others; try again");
    inLine++;
    const mine = last.then(() => answer(query, format === "csv")).finally(() => inLine--);
    last = mine.then(
      () => {},
      () => {},
    );
    return mine;
  };
}
