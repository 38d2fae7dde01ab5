import { amountOf } from "../../analysis/alarms/message";
import { type Baseline, bandText, lengthText, type NormalBand } from "../../reports/baseline/baseline";
import type { NormalMode, Range } from "../../reports/baseline/mode-groups";
import { section, timeText } from "../../reports/text";

/** The four bands of 16 channels. A larger site shows those that come nearest to their thresholds. */
const MAX_BAND_ROWS = 64;

/** Recordings each have their own times and ids, so those are shown only for the daemon's history. */
export function baselineText(baseline: Baseline, isHistory: boolean): string {
  const { from, to, analysedS, usedS, alarmCount, modes, forced, spectralLines, bands } = baseline;
  const header = ["Id", "Frequency", "Damping", "Amplitude", "Channel", "Seen"];
  const first = isHistory ? 0 : 1;
  const table = (name: string, list: NormalMode[]): string =>
    section(
      name,
      header.slice(first),
      list.map((mode) => modeRow(mode).slice(first)),
    );
  const span = isHistory ? `From ${timeText(from)} to ${timeText(to)}` : "Recordings";
  const nearness = ({ peakAmplitude, presentThreshold }: NormalBand): number =>
    (peakAmplitude ?? 0) / presentThreshold || 0;
  const shown = new Set(bands.toSorted((a, b) => nearness(b) - nearness(a) || 0).slice(0, MAX_BAND_ROWS));
  const title =
    shown.size < bands.length ? `Bands, the ${shown.size} of ${bands.length} nearest to their thresholds` : "Bands";
  return [
    `${span}: ${lengthText(analysedS)} analysed, ${lengthText(usedS)} used, alarms: ${alarmCount}\n` +
      "Figures are medians, with the range that holds 90% of the time.",
    table("Modes", modes),
    forced.length > 0 && table("Forced oscillations", forced),
    spectralLines.length > 0 && table("Faint spectral lines", spectralLines),
    section(
      title,
      ["Channel", "Band", "RMS", "Largest amplitude", "Bound", "Threshold", "Proposed"],
      bands.filter((band) => shown.has(band)).map(bandRow),
    ),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function rangeText(range: Range | null, unit: string, digits: (value: number) => string): string {
  return range ? `${digits(range.median)}${unit} (${digits(range.low)} to ${digits(range.high)})` : "";
}

function amountsText(range: Range | null, unit: string): string {
  return rangeText(range, unit && ` ${unit}`, (value) => amountOf(value, ""));
}

function modeRow({ id, frequencyHz, dampingPct, amplitude, unit, channel, seenPct }: NormalMode): string[] {
  return [
    `${id}`,
    rangeText(frequencyHz, " Hz", (hz) => hz.toFixed(3)),
    rangeText(dampingPct, "%", (pct) => pct.toFixed(1)),
    ...[amountsText(amplitude, unit), channel, `${Math.round(seenPct)}%`],
  ];
}

function bandRow({ channel, unit, level, peakAmplitude, bound, ...band }: NormalBand): string[] {
  const amounts = [peakAmplitude, bound, band.presentThreshold, band.proposedThreshold];
  return [
    channel,
    bandText(band),
    amountsText(level, unit),
    ...amounts.map((each) => (each === null ? "" : `${each} ${unit}`.trim())),
  ];
}
