/** Numbers and times as they stand in a cell. Null means that the text is neither. */

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const MISSING = /^(|-|[+-]?nan|n\/?a|#n\/a|null|none|[+-]?inf(inity)?)$/i;
const DATE_TIME =
  /^(\d{4})[-/](\d{1,2})[-/](\d{1,2})(?:[T ]+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;

/** NaN for a cell that is empty or says that its value is missing. */
export function parseNumber(cell: string, decimalComma: boolean): number | null {
  const text = decimalComma ? cell.replace(",", ".") : cell;
  if (NUMBER.test(text)) return Number(text);
  return MISSING.test(text) ? Number.NaN : null;
}

/** Unix seconds from a date with its year first, taken as UTC unless it names a zone. */
export function parseDateTime(text: string): number | null {
  const match = DATE_TIME.exec(text);
  if (!match) return null;
  const [year, month, day, hour, minute, second] = match
    .slice(1, 7)
    .map((field) => Number((field ?? "0").replace(",", ".")));
  const midnight = new Date(Date.UTC(year, month - 1, day));
  if (midnight.getUTCMonth() !== month - 1 || hour > 23 || minute > 59 || second >= 61) return null;
  return midnight.getTime() / 1000 + hour * 3600 + minute * 60 - zoneOffsetS(match[7] ?? "") + second;
}

function zoneOffsetS(zone: string): number {
  const match = /^([+-])(\d\d):?(\d\d)?$/.exec(zone);
  return match ? Number(`${match[1]}1`) * (Number(match[2]) * 3600 + Number(match[3] ?? 0) * 60) : 0;
}
