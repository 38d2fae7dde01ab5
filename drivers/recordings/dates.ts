/** Dates and times of day as people and tools write them. */
import type { ReadOptions } from "./table";
import { ZONE_PATTERN, zoneOffsetS } from "./zones";

export type DateOrder = NonNullable<ReadOptions["dates"]>;

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const NUMERIC_DATE = /^(\d{1,4})([-/.])(\d{1,2})\2(\d{4}|\d{1,2})(?:[T ,]+|$)/i;
const NAMED_DATE = /^(?:(\d{1,2})[ -]([a-z]{3})[a-z]*\.?[ -]|([a-z]{3})[a-z]*\.? (\d{1,2}),? )(\d{4}|\d\d)(?:[ ,]+|$)/i;
/** Some tools put a colon before the milliseconds, and some name the zone after its offset. */
const CLOCK = new RegExp(
  `^(\\d{1,2}):(\\d\\d?)(?::(\\d\\d?)(?:[.,:](\\d+))?)? ?([ap]m\\b)? ?(${ZONE_PATTERN})?(?: ?[[(]?(${ZONE_PATTERN})[\\])]?)?$`,
  "i",
);
/** Two-digit years from this one on are of the last century. */
const CENTURY_PIVOT = 70;

/** Unix seconds, taken as UTC unless the text names a zone. `order` is for a date that does not begin with its year. */
export function parseDateTime(text: string, order: DateOrder = "dmy"): number | null {
  const date = dateOf(withPlainSpaces(text), order);
  if (!date) return null;
  const { month, day } = date;
  const year = date.year >= 100 ? date.year : date.year + (date.year >= CENTURY_PIVOT ? 1900 : 2000);
  const midnight = new Date(Date.UTC(year, month - 1, day));
  const secondOfDay = date.rest ? parseClock(date.rest, midnight.getTime() / 1000) : 0;
  return midnight.getUTCMonth() !== month - 1 || secondOfDay === null ? null : midnight.getTime() / 1000 + secondOfDay;
}

/** Browsers and word processors write spaces that do not break, as before AM and PM. */
export function withPlainSpaces(text: string): string {
  return text.replace(/[\u00a0\u202f]/g, " ");
}

function dateOf(text: string, order: DateOrder): { year: number; month: number; day: number; rest: string } | null {
  const numeric = NUMERIC_DATE.exec(text);
  if (numeric) {
    const [first, second, third] = [numeric[1], numeric[3], numeric[4]].map(Number);
    const rest = text.slice(numeric[0].length);
    if (numeric[1].length > 2) return { year: first, month: second, day: third, rest };
    return order === "dmy"
      ? { year: third, month: second, day: first, rest }
      : { year: third, month: first, day: second, rest };
  }
  const named = NAMED_DATE.exec(text);
  if (!named) return null;
  const month = MONTHS.indexOf((named[2] ?? named[3]).toLowerCase()) + 1;
  return { year: Number(named[5]), month, day: Number(named[1] ?? named[4]), rest: text.slice(named[0].length) };
}

/** Seconds since midnight UTC. A place's offset depends on the day, which starts at `midnight`. */
export function parseClock(text: string, midnight = 0): number | null {
  const match = CLOCK.exec(withPlainSpaces(text));
  if (!match) return null;
  const [hour, minute, second] = [match[1], match[2], match[3] ?? 0].map(Number);
  const half = match[5]?.toLowerCase();
  if (hour > (half ? 12 : 23) || minute > 59 || second > 60) return null;
  const hours = half ? (hour % 12) + (half === "pm" ? 12 : 0) : hour;
  const localS = hours * 3600 + minute * 60;
  const offsetS = zoneOffsetS(match[6] ?? match[7] ?? "", midnight + localS);
  return offsetS === null ? null : localS - offsetS + second + Number(`0.${match[4] ?? 0}`);
}

/** Infers whether the day or the month comes first. Returns null if both orders are valid and give different days. */
export function orderOf(texts: string[]): DateOrder | null {
  const dates = texts
    .map((text) => NUMERIC_DATE.exec(withPlainSpaces(text)))
    .filter((match) => match !== null)
    .filter((match) => match[1].length <= 2);
  if (dates.some((date) => Number(date[1]) > 12)) return "dmy";
  if (dates.some((date) => Number(date[3]) > 12)) return "mdy";
  // Nobody writes the month first with dots.
  return dates.every((date) => date[2] === "." || Number(date[1]) === Number(date[3])) ? "dmy" : null;
}
