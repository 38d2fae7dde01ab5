/** The trends as one table for a spreadsheet. */
import { csvOf } from "../csv";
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
      return [timeText(point.time), point.time, ...COLUMNS.map((column) => row[column])];
    }),
  );
  return csvOf([["utc", "time", ...COLUMNS], ...lines]);
}
