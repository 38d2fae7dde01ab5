/** Says in plain sentences what the analysis of a recording left out. */
import type { Recording } from "../../drivers/recordings/recording";
import { shortList } from "../../drivers/samples/input-error";
import { MIN_SLOW_ROWS } from "../analysis/estimators/leading-sightings";
import { highestHzOf } from "../analysis/signals/channel";
import type { StreamQuality } from "../analysis/signals/quality/counters";
import { FAULTS, type Fault } from "../analysis/signals/quality/screen";

/** Any real recording loses a little. More than this share of its rows, values or channels is said first. */
const SMALL_SHARE = 0.05;
const SHOWN_NAMES = 4;

const CAUSES: Record<Fault, string> = {
  flagged: "flagged as bad",
  missing: "missing",
  dead: "the readings of a dead input",
  "switched-out": "the readings of a line that is switched out",
  frozen: "frozen",
  repeated: "repeated from earlier data",
  unsynchronised: "unsynchronised",
  spike: "spikes",
  "phase-jump": "jumps of phase",
};

const percent = (share: number): string => `${Math.round(100 * share)}%`;

/** Every loss, however small. */
export function dataWarnings(name: string, quality: StreamQuality | null): string[] {
  if (!quality) return [];
  const { samples, missingSamples, mistimedSamples, channels } = quality;
  const faults = FAULTS.flatMap((fault) => {
    const countOf = (channel: (typeof channels)[0]): number => channel[fault] ?? 0;
    const [worst, ...others] = channels.filter(countOf).sort((a, b) => countOf(b) - countOf(a));
    if (!worst) return [];
    const also =
      others.length > 0
        ? `, and so are some of ${shortList(
            others.map((other) => other.name),
            SHOWN_NAMES,
          )}`
        : "";
    return `${countOf(worst)} of the ${samples} values of ${worst.name} are left out as ${CAUSES[fault]}${also}`;
  });
  return [
    ...(missingSamples > 0 ? [`its gaps amount to ${missingSamples} missing samples`] : []),
    ...(mistimedSamples > 0
      ? [`${mistimedSamples} of its ${samples} rows are left out for a repeated, backward or stray time`]
      : []),
    ...faults,
  ].map((sentence) => `${name}: ${sentence}`);
}

/** The losses that are more than a small share, and whether any value at all was analysed. */
export function largeLosses(
  name: string,
  { leftOut = { rows: 0, columns: [] } }: Recording,
  quality: StreamQuality | null,
  channelCount: number,
): { sentences: string[]; isAllLost: boolean } {
  const { samples = 0, mistimedSamples = 0, missingSamples = 0, channels = [] } = quality ?? {};
  const usedRows = samples - mistimedSamples;
  const shares = channels.map((channel) => ({
    name: channel.name,
    lost: FAULTS.reduce((total, fault) => total + (channel[fault] ?? 0), 0) / usedRows,
  }));
  const isAllLost = usedRows === 0 || shares.filter(({ lost }) => lost >= 1).length === channelCount;
  const rowShare = 1 - usedRows / (samples + leftOut.rows);
  const gapShare = (missingSamples - mistimedSamples - leftOut.rows) / (missingSamples + usedRows);
  const valueShare = shares.reduce((total, { lost }) => total + lost, 0) / channelCount;
  const worst = shares.filter(({ lost }) => lost > SMALL_SHARE).sort((a, b) => b.lost - a.lost);
  const worstText = shortList(
    worst.map(({ name: own, lost }) => `${percent(lost)} of ${own}`),
    SHOWN_NAMES,
  );
  const columnShare = leftOut.columns.length / (leftOut.columns.length + channelCount);
  const sentences = [
    channelCount === 0 && "it has no channel to analyse",
    rowShare > SMALL_SHARE &&
      `${percent(rowShare)} of its rows were not analysed, since they are damaged or their times are repeated, backward or stray`,
    gapShare > SMALL_SHARE && `it has no rows for ${percent(gapShare)} of the time that it spans`,
    valueShare > SMALL_SHARE &&
      `${percent(valueShare)} of its values were not analysed, since they are missing or faulty: ${worstText}`,
    columnShare > SMALL_SHARE && `no numbers could be read for ${shortList(leftOut.columns, SHOWN_NAMES)}`,
  ];
  return { sentences: sentences.flatMap((sentence) => (sentence ? `${name}: ${sentence}` : [])), isAllLost };
}

/** What slow rows cannot show. */
export function bandNotes(rateHz: number): string[] {
  const highestHz = highestHzOf(rateHz);
  if (highestHz === undefined) return [];
  return [
    `with a row every ${Number((1 / rateHz).toPrecision(3))} s, only oscillations up to ${highestHz} Hz can be seen; a faster one is missed, or appears at a wrong frequency, and a ringdown needs ${MIN_SLOW_ROWS} rows in its window`,
  ];
}
