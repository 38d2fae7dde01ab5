/** Searching and exporting the hub's history. docs/reference/hub.md describes the routes. */
import type { Answer, Ask, Route } from "../../../drivers/http/answer";
import { parseDateTime } from "../../../drivers/recordings/dates";
import { InputError } from "../../../drivers/samples/input-error";
import { modeTrendsCsv } from "../history/csv";
import type { EventQuery } from "../history/requests";
import type { HubContext } from "./context";

const ROWS = { usual: 100, most: 1000, exported: 50_000 };
const MAX_QUERY_LENGTH = 200;
const USUAL_TREND_S = 86_400;

export function historyRoutes({ history, now }: HubContext): [string, Route][] {
  const searching =
    (name: "events" | "incidents"): Route =>
    async ({ query }) => {
      const search = searchIn(query);
      if (!wantsCsv(query)) {
        const { items, next } = await history.call(name, search);
        return { body: { v: 1, [name]: items, next } };
      }
      const csv = await history.call(`${name}Csv`, { ...search, limit: ROWS.exported });
      if (csv === null) throw new InputError(`over ${ROWS.exported} rows match; give a shorter span with from and to`);
      return csvAnswer(name, csv);
    };

  async function trends({ query }: Ask): Promise<Answer> {
    const [site, hz] = [query.get("site"), positiveIn(query, "hz")];
    const subject = site ? { site } : hz && { hz };
    if (!subject)
      throw new InputError("give site for one site's modes, or hz for the wide-area mode at that frequency");
    const to = timeIn(query, "to") ?? now();
    const from = timeIn(query, "from") ?? to - (positiveIn(query, "seconds") ?? USUAL_TREND_S);
    const found = await history.call("trends", { from, to, ...subject }, now());
    return wantsCsv(query) ? csvAnswer("trends", modeTrendsCsv(found.modes)) : { body: { v: 1, ...found } };
  }

  return [
    ["/api/history/events", searching("events")],
    ["/api/history/incidents", searching("incidents")],
    ["/api/history/trends", trends],
  ];
}

function searchIn(query: URLSearchParams): EventQuery {
  const text = query.get("q") ?? "";
  if (text.length > MAX_QUERY_LENGTH) throw new InputError(`q: is over ${MAX_QUERY_LENGTH} characters`);
  const limit = Math.ceil(positiveIn(query, "limit") ?? ROWS.usual);
  if (limit > ROWS.most) throw new InputError(`limit: must be at most ${ROWS.most}; follow next, or use format=csv`);
  return {
    words: text.toLowerCase().match(/[^\s\p{Cc}]+/gu) ?? [],
    site: query.get("site") || undefined,
    incidentId: positiveIn(query, "incident"),
    from: timeIn(query, "from"),
    to: timeIn(query, "to"),
    before: positiveIn(query, "before"),
    limit,
  };
}

function positiveIn(query: URLSearchParams, name: string): number | undefined {
  const text = query.get(name);
  if (!text) return undefined;
  if (Number(text) > 0 && Number(text) <= Number.MAX_SAFE_INTEGER) return Number(text);
  throw new InputError(`${name}: must be a number above 0`);
}

function timeIn(query: URLSearchParams, name: string): number | undefined {
  const text = query.get(name)?.trim();
  if (!text) return undefined;
  const time = /^\d{1,10}(\.\d+)?$/.test(text) ? Number(text) : /^\d{4}-/.test(text) ? parseDateTime(text) : null;
  if (time === null) throw new InputError(`${name}: must be a date such as 2024-05-31T13:45Z, or Unix seconds`);
  return time;
}

function wantsCsv(query: URLSearchParams): boolean {
  const format = query.get("format") ?? "json";
  if (format !== "json" && format !== "csv") throw new InputError("format: must be json or csv");
  return format === "csv";
}

function csvAnswer(name: string, csv: string): Answer {
  const headers = { "Content-Disposition": `attachment; filename="${name}.csv"` };
  return { type: "text/csv; charset=utf-8", bytes: Buffer.from(csv), headers };
}
