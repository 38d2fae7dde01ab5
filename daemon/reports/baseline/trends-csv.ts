/** The trends as one table for a spreadsheet. */
import { printable } from "../../../drivers/samples/input-error";
import { timeText } from "../text";
import type { BandPoint, ModePoint, Series, TrendHistory } from "./trends";

type Row = Partial<Record<keyof ModePoint | keyof BandPoint | "series", string | number | null>>;

const COLUMNS: (keyof Row)[] = [
  "series",
  "id",
  "channel",
  "unit",
  "seenS",
  "frequencyHz",
  "dampingPct",
  "minDampingPct",
  "maxDampingPct",
  "amplitude",
  "peakAmplitude",
  "fromHz",
  "toHz",
  "level",
];

export function trendsCsv({ modes, forced, spectralLines, bands }: TrendHistory): string {
  const lists: [Series, (ModePoint | BandPoint)[]][] = [
    ["modes", modes],
    ["forced", forced],
    ["spectral-lines", spectralLines],
    ["bands", bands],
  ];
  const lines = lists.flatMap(([series, points]) =>
    points.map((point) => {
      const row: Row = { series, ...point };
      return [timeText(point.time), point.time, ...COLUMNS.map((column) => cellOf(row[column]))].join(",");
    }),
  );
  return `${[["utc", "time", ...COLUMNS].join(","), ...lines].join("\r\n")}\r\n`;
}

/** A device chooses its own names, and a spreadsheet would run one that begins like a formula. */
function cellOf(value: string | number | null | undefined): string {
  if (typeof value !== "string") return `${value ?? ""}`;
  const safe = printable(value).replace(/^[=+\-@]/, "'$&");
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""').replace(/;(?=\s*[=+\-@])/g, ";'")}"` : safe;
}
