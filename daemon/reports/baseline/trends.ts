/** Thins any span of the baseline's history to a bounded number of points, in one pass. */
import { InputError } from "../../../drivers/samples/input-error";
import { BANDS } from "../../analysis/detection/band-energy";
import { coversChannel } from "../../analysis/detection/thresholds";
import {
  type BandSummary,
  largerKnown,
  type ModeFigures,
  type ModeKind,
  mergedFigures,
  mergedRms,
  type Summary,
} from "../../analysis/modes/baseline/summary";
import type { ChannelInfo, Span } from "../../analysis/signals/channel";
import { rounded, significant } from "../records";
import { PERIOD_S } from "./summariser";

export const SERIES = ["modes", "forced", "spectral-lines", "bands"] as const;
export type Series = (typeof SERIES)[number];

export interface TrendQuery {
  series: Series[];
  /** Ids, and frequencies that a mode must be near. With neither, every mode is given. */
  modeIds: number[];
  modesHz: number[];
  /** Patterns for the channels whose bands are given. With none, the first few channels are. */
  channels: string[];
  /** Null to choose the shortest step that gives at most `points` times. */
  stepS: number | null;
  points: number;
  maxRows: number;
}

export interface ModePoint extends Omit<ModeFigures, "damping" | "kind"> {
  time: number;
  dampingPct: number | null;
  minDampingPct: number | null;
  maxDampingPct: number | null;
}

export interface BandPoint {
  time: number;
  channel: string;
  fromHz: number;
  /** Null for the highest band, which ends at the frame rate's limit. */
  toHz: number | null;
  seenS: number;
  level: number;
  peakAmplitude: number | null;
  unit: string;
}

interface Coverage {
  time: number;
  analysedS: number;
  alarmedS: number;
}

/** What `/api/trends` gives for a span, and `modewatch trends` prints. Each list is in order of time. */
export interface TrendHistory {
  v: 1;
  from: number | null;
  to: number | null;
  stepS: number;
  coverage: Coverage[];
  modes: ModePoint[];
  forced: ModePoint[];
  spectralLines: ModePoint[];
  bands: BandPoint[];
  warnings: string[];
}

const SERIES_OF_KIND: Record<ModeKind, Series> = { mode: "modes", forced: "forced", "spectral-line": "spectral-lines" };
/** Each step is a multiple of the one before, so that points can be joined. After a day they double. */
const STEPS_S = [PERIOD_S, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 86_400];
/** Frame times have 32 bits, so a longer step would join nothing more. */
const MAX_STEP_S = 2 ** 32;
const USUAL_CHANNELS = 8;
/** A mode's frequency moves by a few percent with the dispatch. */
const NEAR_SHARE = 0.05;

type BandFigures = Pick<BandPoint, "channel" | "unit" | "seenS" | "level"> & { band: number; peak: number };

interface Slot extends Coverage {
  modes: Map<string, ModeFigures>;
  bands: Map<string, BandFigures>;
}

export class TrendThinner {
  private stepS: number;
  private slots = new Map<number, Slot>();
  private rows = 0;
  private readonly usualChannels = new Set<string>();
  private hasOtherChannels = false;
  private readonly positions = new WeakMap<ChannelInfo[], number[]>();

  constructor(private readonly query: TrendQuery) {
    this.stepS = query.stepS ?? STEPS_S[0];
  }

  /** Throws an InputError if the answer cannot be kept within its rows. */
  take(summary: Summary): void {
    const slot = this.slotAt(summary.from);
    if (summary.type === "bands") this.takeBands(slot, summary);
    else {
      slot.analysedS += summary.analysedS;
      slot.alarmedS += summary.alarmedS;
      for (const mode of summary.modes) if (this.isWanted(mode)) this.addMode(slot, mode);
    }
    const { stepS, points, maxRows } = this.query;
    while (this.rows > maxRows || (stepS === null && this.slots.size > points)) {
      if (stepS !== null || this.stepS > MAX_STEP_S)
        throw new InputError(
          `the answer would have over ${maxRows} rows; ask for a longer step, a shorter span or fewer channels`,
        );
      this.widen();
    }
  }

  document(span: Span | null, warnings: string[]): TrendHistory {
    const slots = [...this.slots.values()].sort((a, b) => a.time - b.time);
    const pointsOf = (kind: ModeKind): ModePoint[] =>
      slots.flatMap(({ time, modes }) =>
        [...modes.values()]
          .filter((mode) => mode.kind === kind)
          .sort((a, b) => a.frequencyHz - b.frequencyHz)
          .map((mode) => modePoint(time, mode)),
      );
    const others = `bands are given for the first ${USUAL_CHANNELS} channels only; choose others by channel`;
    return {
      ...{ v: 1, from: span?.from ?? null, to: span?.to ?? null, stepS: this.stepS },
      coverage: slots.map(({ time, analysedS, alarmedS }) => ({ time, analysedS, alarmedS })),
      ...{ modes: pointsOf("mode"), forced: pointsOf("forced"), spectralLines: pointsOf("spectral-line") },
      bands: slots.flatMap(({ time, bands }) => [...bands.values()].map((band) => bandPoint(time, band))),
      warnings: this.hasOtherChannels ? [...warnings, others] : warnings,
    };
  }

  private isWanted({ id, kind, frequencyHz }: ModeFigures): boolean {
    const { series, modeIds, modesHz } = this.query;
    const isChosen = modeIds.includes(id) || modesHz.some((hz) => Math.abs(frequencyHz / hz - 1) <= NEAR_SHARE);
    return series.includes(SERIES_OF_KIND[kind]) && (isChosen || modeIds.length + modesHz.length === 0);
  }

  private isWantedChannel(info: ChannelInfo): boolean {
    const { channels } = this.query;
    if (channels.length > 0) return channels.some((channel) => coversChannel({ channel }, info));
    if (this.usualChannels.size < USUAL_CHANNELS) this.usualChannels.add(info.name);
    this.hasOtherChannels ||= !this.usualChannels.has(info.name);
    return this.usualChannels.has(info.name);
  }

  private takeBands(slot: Slot, { channels, levels, peaks, analysedS: seenS }: BandSummary): void {
    const positions =
      this.positions.get(channels) ?? [...channels.keys()].filter((at) => this.isWantedChannel(channels[at]));
    this.positions.set(channels, positions);
    for (const position of positions) {
      const { name: channel, unit } = channels[position];
      for (const band of BANDS.keys()) {
        const [level, peak] = [levels[position * BANDS.length + band], peaks[position * BANDS.length + band]];
        if (!Number.isNaN(level)) this.addBand(slot, { channel, unit, band, seenS, level, peak });
      }
    }
  }

  private slotAt(at: number): Slot {
    const time = Math.floor(at / this.stepS) * this.stepS;
    const slot = this.slots.get(time) ?? { time, analysedS: 0, alarmedS: 0, modes: new Map(), bands: new Map() };
    if (!this.slots.has(time)) this.rows++;
    this.slots.set(time, slot);
    return slot;
  }

  private addMode({ modes }: Slot, mode: ModeFigures): void {
    const key = `${mode.id} ${mode.kind}`;
    const known = modes.get(key);
    if (!known) this.rows++;
    modes.set(key, known ? mergedFigures(known, mode) : mode);
  }

  private addBand({ bands }: Slot, figures: BandFigures): void {
    const key = `${figures.band} ${figures.unit} ${figures.channel}`;
    const known = bands.get(key);
    if (known) {
      known.level = mergedRms(known.level, known.seenS, figures.level, figures.seenS);
      known.peak = largerKnown(known.peak, figures.peak);
      known.seenS += figures.seenS;
    } else {
      bands.set(key, figures);
      this.rows++;
    }
  }

  private widen(): void {
    const narrow = this.slots;
    this.stepS = STEPS_S.find((stepS) => stepS > this.stepS) ?? 2 * this.stepS;
    [this.slots, this.rows] = [new Map(), 0];
    for (const { time, analysedS, alarmedS, modes, bands } of narrow.values()) {
      const slot = this.slotAt(time);
      slot.analysedS += analysedS;
      slot.alarmedS += alarmedS;
      for (const mode of modes.values()) this.addMode(slot, mode);
      for (const band of bands.values()) this.addBand(slot, band);
    }
  }
}

function modePoint(time: number, { id, seenS, frequencyHz, damping, unit, channel, ...size }: ModeFigures): ModePoint {
  return {
    ...{ time, id, seenS, frequencyHz: rounded(frequencyHz, 4), dampingPct: damping && rounded(damping.meanPct, 2) },
    ...{ minDampingPct: damping?.minPct ?? null, maxDampingPct: damping?.maxPct ?? null },
    ...{ amplitude: significant(size.amplitude), peakAmplitude: size.peakAmplitude, unit, channel },
  };
}

export function edgesOf(band: number): Pick<BandPoint, "fromHz" | "toHz"> {
  const { lowHz, highHz } = BANDS[band];
  return { fromHz: lowHz, toHz: Number.isFinite(highHz) ? highHz : null };
}

function bandPoint(time: number, { channel, unit, band, seenS, level, peak }: BandFigures): BandPoint {
  const peakAmplitude = Number.isNaN(peak) ? null : significant(peak);
  return { time, channel, ...edgesOf(band), seenS, level: significant(level), peakAmplitude, unit };
}
