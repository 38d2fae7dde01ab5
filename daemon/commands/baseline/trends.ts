import { loadConfig } from "../../../config/load";
import { stateDirSchema } from "../../../config/schema";
import { amountOf } from "../../analysis/alarms/message";
import { type TrendRequest, trendsOf } from "../../gateway/baseline/trend-request";
import { bandText, lengthText } from "../../reports/baseline/baseline";
import type { ModePoint, TrendHistory } from "../../reports/baseline/trends";
import { trendsCsv } from "../../reports/baseline/trends-csv";
import { section, timeText } from "../../reports/text";
import { withHistory } from "./stored-history";

export interface TrendsOptions extends TrendRequest {
  config: string;
  json?: boolean;
  csv?: boolean;
}

/** The answer is built whole, and a gateway has little memory. A year of three modes at every period still fits. */
const MAX_ROWS = 250_000;
/** A table is read by a person, so it has fewer points than a file. */
const POINTS_IN_A_TABLE = "24";

export async function trends({ config, json, csv, ...request }: TrendsOptions): Promise<void> {
  const { stateDir } = loadConfig(config, stateDirSchema);
  if (!json && !csv) {
    request.points ??= POINTS_IN_A_TABLE;
    if (!request.channel) request.series ??= ["modes,forced,spectral-lines"];
  }
  const found = await withHistory(stateDir, (history) => trendsOf(history, request, MAX_ROWS));
  if (json) console.log(JSON.stringify(found, null, 2));
  else {
    process.stdout.write(csv ? trendsCsv(found) : trendsText(found));
    for (const warning of found.warnings) console.error(`Warning: ${warning}`);
  }
}

function trendsText({ from, to, stepS, modes, forced, spectralLines, bands }: TrendHistory): string {
  if (from === null || to === null) return "";
  const header = ["Id", "Time", "Frequency", "Damping (range)", "Amplitude", "Peak", "Channel", "Seen for"];
  const table = (title: string, points: ModePoint[]): string =>
    section(title, header, points.toSorted((a, b) => a.id - b.id).map(modeRow));
  const bandRows = bands
    .toSorted((a, b) => a.channel.localeCompare(b.channel) || a.fromHz - b.fromHz)
    .map(({ channel, time, level, peakAmplitude, unit, ...band }) => [
      ...[channel, bandText(band), timeText(time), amountOf(level, unit)],
      peakAmplitude === null ? "" : amountOf(peakAmplitude, unit),
    ]);
  const parts = [
    `From ${timeText(from)} to ${timeText(to)}, one point for each ${lengthText(stepS)}`,
    (modes.length > 0 || bands.length === 0) && table("Modes", modes),
    forced.length > 0 && table("Forced oscillations", forced),
    spectralLines.length > 0 && table("Faint spectral lines", spectralLines),
    bands.length > 0 && section("Bands", ["Channel", "Band", "Time", "RMS", "Peak"], bandRows),
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

function modeRow({
  id,
  time,
  frequencyHz,
  dampingPct,
  minDampingPct,
  maxDampingPct,
  unit,
  ...point
}: ModePoint): string[] {
  return [
    ...[`${id}`, timeText(time), `${frequencyHz.toFixed(3)} Hz`],
    dampingPct === null
      ? ""
      : `${dampingPct.toFixed(1)}% (${minDampingPct?.toFixed(1)} to ${maxDampingPct?.toFixed(1)})`,
    ...[amountOf(point.amplitude, unit), amountOf(point.peakAmplitude, unit), point.channel, lengthText(point.seenS)],
  ];
}
