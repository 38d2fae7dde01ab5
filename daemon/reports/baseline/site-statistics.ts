/** What a span of summaries says about the site, gathered in one pass and in bounded memory. */
import { BANDS } from "../../analysis/detection/band-energy";
import {
  type AlarmNote,
  type BandSummary,
  keyOfNote,
  type ModeSummary,
  type Summary,
} from "../../analysis/modes/baseline/summary";
import type { ChannelInfo } from "../../analysis/signals/channel";
import { Histogram } from "../../numerics/histogram";
import { UpperTail } from "../../numerics/upper-tail";
import { ModeGroups } from "./mode-groups";

/** One band of one channel. */
export interface BandStatistics {
  channel: ChannelInfo;
  band: number;
  /** Of the level's logarithm, in `LEVEL_STEPS_AN_OCTAVE`. */
  levels: Histogram;
  /** Of the squared peaks. The envelope of a mode that noise drives has a square with an exponential tail. */
  tail: UpperTail;
  /** The time that the peaks cover. */
  watchedS: number;
}

export const LEVEL_STEPS_AN_OCTAVE = 32;
/** A level covers its whole period, so it counts as normal only if nearly all of that was quiet. */
const MIN_QUIET_SHARE = 0.8;
/** Bounds the memory where channels keep changing, or alarms keep coming. */
const MAX = { channels: 8000, alarms: 10_000 };

export class SiteStatistics {
  from = Number.POSITIVE_INFINITY;
  to = Number.NEGATIVE_INFINITY;
  analysedS = 0;
  alarmedS = 0;
  /** The time of the periods that the modes' figures come from. */
  usedS = 0;
  /** The time that the bands' peaks come from. */
  quietS = 0;
  readonly modes = new ModeGroups();
  private readonly channels = new Map<string, BandStatistics[]>();
  private readonly byLayout = new WeakMap<ChannelInfo[], BandStatistics[][]>();
  private readonly notes = new Map<string, AlarmNote>();
  private readonly alarmIds = new Set<string>();
  private recording = 0;
  /** A mode's damping falls before its alarm comes, so a period counts only once the next is known to have none. */
  private held: ModeSummary | null = null;

  constructor(readonly includesAlarms: boolean) {}

  get alarms(): AlarmNote[] {
    return [...this.notes.values()];
  }

  get alarmCount(): number {
    return this.alarmIds.size;
  }

  /** Those that the frame rate lets the channel have. */
  get bands(): BandStatistics[] {
    return [...this.channels.values()]
      .flat()
      .filter(({ levels, watchedS }) => watchedS > 0 || levels.quantile(0) !== null);
  }

  take(summary: Summary): void {
    this.from = Math.min(this.from, summary.from);
    this.to = Math.max(this.to, summary.to);
    const counts = this.includesAlarms || summary.alarmedS === 0;
    if (summary.type === "bands") {
      this.takeBands(summary, this.includesAlarms || (counts && summary.quietS >= MIN_QUIET_SHARE * summary.analysedS));
      return;
    }
    this.analysedS += summary.analysedS;
    this.alarmedS += summary.alarmedS;
    for (const alarm of this.notes.size < MAX.alarms ? summary.alarms : []) {
      this.notes.set(`${this.recording} ${keyOfNote(alarm)}`, alarm);
      this.alarmIds.add(`${this.recording} ${alarm.id}`);
    }
    if (counts) this.release();
    this.held = counts ? summary : null;
  }

  /** Call it at the end of the history, and of each recording. */
  endRecording(): void {
    this.release();
    this.modes.forgetIds();
    this.recording++;
  }

  private release(): void {
    if (this.held) this.modes.take(this.held.modes, this.held.analysedS);
    this.usedS += this.held?.analysedS ?? 0;
    this.held = null;
  }

  private takeBands(summary: BandSummary, countsLevels: boolean): void {
    const { channels, levels, analysedS } = summary;
    const [peaks, watchedS] = this.includesAlarms ? [summary.peaks, analysedS] : [summary.quietPeaks, summary.quietS];
    this.quietS += watchedS;
    const layout = this.byLayout.get(channels) ?? channels.map((channel) => this.bandsOf(channel));
    this.byLayout.set(channels, layout);
    for (const [position, bands] of layout.entries()) {
      for (const statistics of bands) {
        const at = position * BANDS.length + statistics.band;
        if (countsLevels && !Number.isNaN(levels[at]))
          statistics.levels.add(Math.round(LEVEL_STEPS_AN_OCTAVE * Math.log2(levels[at])), analysedS);
        if (Number.isNaN(peaks[at])) continue;
        statistics.tail.add(peaks[at] ** 2);
        statistics.watchedS += watchedS;
      }
    }
  }

  private bandsOf(channel: ChannelInfo): BandStatistics[] {
    const key = `${channel.kind} ${channel.unit} ${channel.name}`;
    const known = this.channels.get(key);
    if (known || this.channels.size >= MAX.channels) return known ?? [];
    const bands = BANDS.map((_, band) => ({
      channel,
      band,
      levels: new Histogram(),
      tail: new UpperTail(),
      watchedS: 0,
    }));
    this.channels.set(key, bands);
    return bands;
  }
}
