/** Finds a table's time, in one column or two, and reads it as seconds. */
import { InputError, printable } from "../../samples/input-error";
import { DATED_FROM } from "../../samples/layout";
import { type DecimalMark, looksLikeTime } from "../cells";
import { orderOf, parseClock, parseDateTime } from "../dates";
import { middleOf, wrapScale } from "../measurements/traits";
import type { ReadOptions } from "../table";
import { zoneAssumption } from "../zones";
import { isTimeName } from "./header";
import type { Opening } from "./opening";
import { type Heading, numberAt, type Row, type RowSource } from "./row";

export interface TimeReader {
  columns: number[];
  note: string;
  /** Returns null if the cell is not a time. Call it once for each row, in order. */
  read(row: Row): number | null;
}

const SECONDS_BY_UNIT: Record<string, number> = { ms: 1e-3, us: 1e-6, µs: 1e-6, ns: 1e-9, min: 60 };
/** The size of a large number shows whether it is Unix time in one of these units, or .NET ticks since the year 1. */
const EPOCHS = [
  { from: 6.2e17, to: 6.7e17, seconds: 1e-7, origin: -62_135_596_800, name: ".NET ticks" },
  { from: 1e17, to: Number.POSITIVE_INFINITY, seconds: 1e-9, origin: 0, name: "Unix nanoseconds" },
  { from: 1e14, to: 1e17, seconds: 1e-6, origin: 0, name: "Unix microseconds" },
  { from: 1e11, to: 1e14, seconds: 1e-3, origin: 0, name: "Unix milliseconds" },
];
const DAY_COUNTS = [
  { from: 20_000, to: 80_000, seconds: 86_400, origin: -25_569 * 86_400, name: "a spreadsheet's days" },
  { from: 713_000, to: 773_000, seconds: 86_400, origin: -719_529 * 86_400, name: "MATLAB's days" },
];
/** A little over the slowest rate that is read. As seconds, such steps would be faster than the fastest. */
const MAX_DAYS_PER_ROW = 5e-5;
const MAX_SEARCHED_COLUMNS = 100;
/** A clock in any column but the first must keep this pace over this many rows. */
const EVEN_PACE = { minRows: 20, tolerance: 0.1, minShare: 0.8 };
const MINUTES_AND_SECONDS = /^(\d\d?):(\d\d[.,]\d+)$/;

const FRACTION_NAME =
  /^(frac(tion)?[_ ]?(sec|of[_ ]sec(ond)?)?|(?<ms>ms|msec|milli(sec(ond)?)?s?)|(?<us>us|µs|usec|micro(sec(ond)?)?s?))$/i;
/** FRACSEC is counted in a time base that files do not state. These are the time bases in use. */
const TIME_BASES = [1, 1000, 1_000_000, 16_777_215];

/** Adds a column of fractions, where there is one, to a time in whole seconds. */
export function findTime(
  { path, warnings }: RowSource,
  { headings, rows }: Opening,
  marks: (DecimalMark | null)[],
  options: ReadOptions,
): TimeReader | null {
  const whole = findMainTime(path, headings, rows, marks, options);
  const assumption = whole && zoneAssumption(rows[0].cells[whole.columns[whole.columns.length - 1]] ?? "");
  if (assumption) warnings.push(`${path}: ${assumption}`);
  const index = headings.findIndex(({ name }, at) => FRACTION_NAME.test(name) && !whole?.columns.includes(at));
  if (!whole || index < 0) return whole;
  const trial = findMainTime(path, headings, rows, marks, options);
  if (!rows.every((row) => Number.isInteger(trial?.read(row) ?? 0))) return whole;
  const fractionOf = (row: Row): number => numberAt(row, index, marks[index] ?? ".") ?? Number.NaN;
  const { ms, us } = FRACTION_NAME.exec(headings[index].name)?.groups ?? {};
  const base = ms ? 1e3 : us ? 1e6 : TIME_BASES.find((parts) => rows.every((row) => !(fractionOf(row) >= parts)));
  if (!base) return whole;
  return {
    columns: [index, ...whole.columns],
    note: `${whole.note}, plus column ${index + 1} in parts of ${base}`,
    read(row) {
      const time = (whole.read(row) ?? Number.NaN) + fractionOf(row) / base;
      return Number.isFinite(time) ? time : null;
    },
  };
}

function findMainTime(
  path: string,
  headings: Heading[],
  rows: Row[],
  marks: (DecimalMark | null)[],
  options: ReadOptions,
): TimeReader | null {
  const first = rows[0].cells;
  const stamps = [...headings.keys()].filter((index) => looksLikeTime(first[index] ?? ""));
  if (stamps.length > 0) return stampReader(path, stamps, rows, options);

  const valuesOf = (index: number): number[] =>
    rows.map((row) => numberAt(row, index, marks[index] ?? ".") ?? Number.NaN);
  const named = [...headings.keys()].filter(
    (index) => headings[index].type === "T" || isTimeName(headings[index].name),
  );
  // An unnamed first column is the time if it only rises or only falls, as a solver's does. Any other must be a clock.
  const isTime = (at: number): boolean =>
    /^(|s|secs?|seconds?|[mµun]s|min)$/i.test(headings[at].unit) &&
    runsLikeTime(valuesOf(at), at === 0, marks.includes(null));
  const unnamedFirst = [...headings.keys()]
    .filter((at) => !options.rate && marks[at] !== null)
    .sort((a, b) => Number(headings[b].name === "") - Number(headings[a].name === ""));
  const index =
    named.find((at) => marks[at] !== null) ?? named[0] ?? unnamedFirst.slice(0, MAX_SEARCHED_COLUMNS).find(isTime);
  if (index === undefined) return null;

  const values = valuesOf(index);
  const ownUnit = SECONDS_BY_UNIT[headings[index].unit.toLowerCase()];
  const perRow = Math.abs(values[values.length - 1] - values[0]) / values.length;
  const days =
    perRow > 0 && perRow < MAX_DAYS_PER_ROW
      ? DAY_COUNTS.find(({ from, to }) => values[0] > from && values[0] < to)
      : undefined;
  const form = (ownUnit ? undefined : EPOCHS.find(({ from, to }) => values[0] >= from && values[0] < to)) ??
    days ?? { seconds: ownUnit ?? 1, origin: 0, name: ownUnit ? headings[index].unit : "seconds" };
  return {
    columns: [index],
    note: `time from column ${index + 1}, in ${form.name}`,
    read(row) {
      const value = numberAt(row, index, marks[index] ?? ".");
      return value !== null && Number.isFinite(value) ? value * form.seconds + form.origin : null;
    },
  };
}

/** Small whole numbers are left out, since they may count rows, seconds or milliseconds. */
function runsLikeTime(values: number[], isFirst: boolean, hasTags: boolean): boolean {
  if (!values.every(Number.isFinite) || (values[0] < DATED_FROM && values.every(Number.isInteger))) return false;
  const steps = values
    .slice(1)
    .map((value, at) => value - values[at])
    .filter(Boolean);
  const usual = middleOf(steps);
  const shareOf = (test: (ratio: number) => boolean): number =>
    steps.filter((step) => test(step / usual)).length / steps.length;
  // Unix times that lie within a day of each other are known in any order.
  if (values[0] >= 1e9 && steps.length > 0 && values.every((value) => Math.abs(value / values[0] - 1) < 5e-5))
    return true;
  const onward = shareOf((ratio) => ratio > 0);
  if (isFirst && onward === 1 && 3 * steps.length >= values.length - 1) return true;
  const { minRows, tolerance, minShare } = EVEN_PACE;
  const isEven = steps.length >= minRows && shareOf((ratio) => Math.abs(ratio - 1) < tolerance) >= minShare;
  // In a long table, the time starts again with each tag.
  return isEven && (onward === 1 || (hasTags && wrapScale(values) === null));
}

function stampReader(path: string, stamps: number[], rows: Row[], options: ReadOptions): TimeReader {
  const first = rows[0].cells;
  const isClock = (index: number): boolean => /^\d+:/.test(first[index]);
  const date = stamps.find((index) => !isClock(index));
  const clock = date !== undefined && first[date].includes(":") ? undefined : stamps.find(isClock);
  if (date === undefined) return clockReader(stamps[0], first);

  const order = options.dates ?? orderOf(rows.map(({ cells }) => cells[date] ?? ""));
  if (!order) {
    const where = `${path}: line ${rows[0].line}, column ${date + 1}`;
    throw new InputError(
      `${where}: "${printable(first[date])}" could have its day or its month first; add --dates dmy or --dates mdy`,
    );
  }
  const columns = clock === undefined ? [date] : [date, clock];
  return {
    columns,
    note: `dates from column ${columns.map((index) => index + 1).join(" and ")}, as UTC unless they name a zone`,
    read: ({ cells }) =>
      columns.every((index) => cells[index])
        ? parseDateTime(columns.map((index) => cells[index]).join(" "), order)
        : null,
  };
}

/** Reads a time of day, or just the minutes and seconds that a spreadsheet may leave of it. Both wrap around. */
function clockReader(index: number, first: string[]): TimeReader {
  const periodS = MINUTES_AND_SECONDS.test(first[index]) ? 3600 : 86_400;
  let last = Number.NaN;
  let turnedS = 0;
  return {
    columns: [index],
    note: `time from column ${index + 1}, in seconds since ${periodS === 3600 ? "the hour" : "midnight"}`,
    read({ cells }) {
      const time = parseClock(periodS === 3600 ? `0:${cells[index]}` : cells[index]);
      if (time === null) return null;
      if (time < last - periodS / 2) turnedS += periodS;
      else if (time > last + periodS / 2) turnedS -= periodS;
      last = time;
      return time + turnedS;
    },
  };
}

/** For a file without times. */
export function countedTime(rateHz: number): TimeReader {
  let count = 0;
  return { columns: [], note: `time from --rate ${rateHz}`, read: () => count++ / rateHz };
}
