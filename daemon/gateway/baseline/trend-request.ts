/** A request for trends, read in the same way from a URL and from the command line, and its answer. */
import { parseDateTime } from "../../../drivers/recordings/dates";
import { InputError, printable } from "../../../drivers/samples/input-error";
import type { Span } from "../../analysis/signals/channel";
import { PERIOD_S } from "../../reports/baseline/summariser";
import { SERIES, type Series, type TrendHistory, type TrendQuery, TrendThinner } from "../../reports/baseline/trends";
import { timeText } from "../../reports/text";
import { endOf, type History, readHistory } from "./history";

export interface SpanRequest {
  from?: string;
  to?: string;
}

export interface TrendRequest extends SpanRequest {
  step?: string;
  points?: string;
  /** In these two, each item may be a list with commas. */
  mode?: string[];
  series?: string[];
  channel?: string[];
}

const POINTS = { usual: 200, most: 100_000 };
const MAX_CHOICES = 64;
const SECONDS_IN: Record<string, number> = {
  ...{ s: 1, m: 60, min: 60, h: 3600, hour: 3600, d: 86_400, day: 86_400, w: 604_800, week: 604_800 },
  ...{ month: 2_629_800, y: 31_557_600, year: 31_557_600 },
};

/** Reads `90m`, `7d` or `2 weeks`. A unit alone means one of it. Null for anything else. */
export function durationS(text: string): number | null {
  const [, count = "1", unit] = /^(\d{1,9}(?:\.\d+)?)? ?([a-z]+?)s?$/.exec(text.trim().toLowerCase()) ?? [];
  return Object.hasOwn(SECONDS_IN, unit) ? Number(count) * SECONDS_IN[unit] : null;
}

function refusal(name: string, text: string, expected: string): InputError {
  return new InputError(`${name}: "${printable(text).slice(0, 40)}" is not ${expected}`);
}

/** Returns the time, given the one from which a length of time counts back. */
function timeReader(name: string, given: string): (end: number) => number {
  const text = given.trim();
  const agoS = text === "now" ? 0 : durationS(text.replace(/^-/, ""));
  if (agoS !== null) return (end) => end - agoS;
  // A URL turns the plus sign of a time zone into a space.
  const date = /^\d{4}-/.test(text)
    ? parseDateTime(text.replace(/(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, "$1+$2"))
    : null;
  const time = /^\d{1,10}(\.\d+)?$/.test(text) ? Number(text) : date;
  if (time === null)
    throw refusal(name, text, "a date such as 2024-05-31T13:45Z, Unix seconds, or a length such as 7d");
  return () => time;
}

/**
 * A length in `to` counts back from where the history ends, and one in `from` counts back from `to`. Null if there is
 * no history.
 */
export async function spanOf({ from, to }: SpanRequest, usualFrom: string, history: History): Promise<Span | null> {
  const [fromBefore, toBefore] = [timeReader("from", from ?? usualFrom), timeReader("to", to ?? "now")];
  const end = await endOf(history);
  if (end === null) return null;
  const span = { from: fromBefore(toBefore(end)), to: toBefore(end) };
  if (span.from < span.to) return span;
  const limit = to === undefined ? "the end of the history" : "to";
  throw new InputError(`from: ${timeText(span.from)} is not before ${limit}, which is ${timeText(span.to)}`);
}

function itemsOf(name: string, lists: string[] = []): string[] {
  const items = lists.flatMap((list) => list.split(",")).map((item) => item.trim().toLowerCase());
  if (items.length > MAX_CHOICES) throw new InputError(`${name}: give at most ${MAX_CHOICES}`);
  return items;
}

function queryOf(request: TrendRequest, maxRows: number): TrendQuery {
  const { step, points = `${POINTS.usual}`, channel: channels = [] } = request;
  const stepS = step === undefined ? null : (durationS(step) ?? Number(step));
  if (stepS !== null && !(stepS > 0 && stepS % PERIOD_S === 0))
    throw refusal("step", `${step}`, "a multiple of ten minutes, such as 10m, 1h or 1d");
  if (!(/^\d+$/.test(points) && Number(points) >= 1 && Number(points) <= POINTS.most))
    throw refusal("points", points, `a whole number from 1 to ${POINTS.most}`);
  if (channels.length > MAX_CHOICES)
    throw new InputError(`channel: give at most ${MAX_CHOICES}; * stands for any text`);

  const [modeIds, modesHz]: number[][] = [[], []];
  for (const item of itemsOf("mode", request.mode)) {
    if (/^\d{1,15}$/.test(item)) modeIds.push(Number(item));
    else if (/^\d*\.?\d+ ?(hz)?$/.test(item)) modesHz.push(Number.parseFloat(item));
    else throw refusal("mode", item, "an id such as 3, or a frequency such as 0.63Hz");
  }
  const named = itemsOf("series", request.series).map((item) => {
    const series = SERIES.find((each) => each === item);
    if (!series) throw refusal("series", item, `one of ${SERIES.join(", ")}`);
    return series;
  });
  // Whoever names only modes, or only channels, does not want the other.
  const [hasModes, hasChannels] = [modeIds.length + modesHz.length > 0, channels.length > 0];
  const implied = (series: Series): boolean => hasModes === hasChannels || (series === "bands") === hasChannels;
  const series = named.length > 0 ? named : SERIES.filter(implied);
  return { series, modeIds, modesHz, channels, stepS, points: Number(points), maxRows };
}

/** Throws an InputError for a request that cannot be met. */
export async function trendsOf(history: History, request: TrendRequest, maxRows: number): Promise<TrendHistory> {
  const query = queryOf(request, maxRows);
  const thinner = new TrendThinner(query);
  const span = await spanOf(request, "1d", history);
  if (!span) return thinner.document(null, ["no history has been recorded yet"]);
  const types = query.series.includes("bands") ? (["modes", "bands"] as const) : (["modes"] as const);
  const trends = thinner.document(span, await readHistory(history, span, [...types], (each) => thinner.take(each)));
  if (trends.coverage.length === 0) trends.warnings.push("nothing was recorded in this span");
  else if (query.channels.length > 0 && types.length > 1 && trends.bands.length === 0)
    trends.warnings.push("no channel of that name was recorded in this span");
  return trends;
}
