/** One frequency that the detector has found, followed from update to update on the channel that shows it best. */
import { demodulator } from "../../numerics/spectral/demodulator";
import { CHANNEL_KINDS, type Channel } from "../signals/channel";
import type { Series } from "../signals/full-rate";
import { HOLD_SHARE_OF_THRESHOLD } from "./amplitude-thresholds";
import { amplitudesOf, measure, presentSpanS, SETTLING_SPANS } from "./measurement";
import { isSameOscillation } from "./oscillation";
import { EVIDENCE, MAX_RUN_HOPS, strongestRun } from "./persistence";
import { type Detection, MAX_HOP_CYCLES, MIN_SHARE_OF_THRESHOLD } from "./search";
import { firstTrendOf, SLOW_SPANS, type Trend, trendOf } from "./trend";

/** An oscillation that returns within this time is the same one. Its pauses and amplitudes are remembered as long. */
export const MEMORY_S = 600;
/** Parallel lines would otherwise take turns at leading. */
const KEPT_LEAD = 1.05;

let lastId = 0;

/** What one update has for a component. */
export interface Reading {
  time: number;
  elapsedS: number;
  series: Series;
  threshold: number;
  /** To the nearest other component that is under way. */
  gapHz: number;
}

type Ranked = Pick<Detection, "channel" | "thresholdRatio" | "amplitude">;

/** One that is over its threshold comes first, then the preferred kind of channel, and then the larger. */
export function byPriority(a: Ranked, b: Ranked): number {
  return (
    Number(b.thresholdRatio >= 1) - Number(a.thresholdRatio >= 1) ||
    CHANNEL_KINDS.indexOf(a.channel.kind) - CHANNEL_KINDS.indexOf(b.channel.kind) ||
    b.amplitude - a.amplitude
  );
}

/** The public fields mean what those of an `Oscillation` do. */
export class Component {
  /** Never reused, since the modes remember it when the analysis starts again. */
  readonly id = ++lastId;
  channel: Channel;
  frequencyHz: number;
  amplitude: number;
  thresholdRatio: number;
  provenRatio = 0;
  trend: Trend = "steady";
  isDistinct = false;
  isUnderWay = true;
  since: number;
  /** The component whose harmonic it is. */
  fundamental: Component | null = null;
  /** The last time at which it was under way. */
  lastSeen: number;
  /** The detection that gave it its channel. */
  private proof: Detection;
  private isProved = false;
  /** The last time at which its cycles were seen to repeat. */
  private lastRepeated: number;
  /** The pause that is going on or has just ended. It counts once the oscillation is proved again. */
  private pauseS = 0;
  private pauses: { endedAt: number; lengthS: number }[] = [];
  private settledAt = Number.NEGATIVE_INFINITY;
  private wasProven = false;
  /** One for each update since it began, the oldest first. */
  private amplitudes: number[] = [];

  constructor(detection: Detection, time: number) {
    ({ channel: this.channel, frequencyHz: this.frequencyHz, since: this.since } = detection);
    ({ amplitude: this.amplitude, thresholdRatio: this.thresholdRatio } = detection);
    this.proof = detection;
    this.lastSeen = this.lastRepeated = time;
  }

  get pausesS(): number[] {
    return this.pauses.map(({ lengthS }) => lengthS);
  }

  /** Takes this update's detections of the component, shortest hop first. There is at least one. */
  prove(detections: Detection[]): void {
    this.isProved = true;
    this.isDistinct = (this.isDistinct && this.isUnderWay) || detections.some(({ isDistinct }) => isDistinct);
    // A long hop still shows an oscillation that has ended, so only the shortest that proves it speaks for a channel.
    const byChannel = new Map(detections.toReversed().map((detection) => [detection.channel, detection]));
    const [best] = [...byChannel.values()].sort(byPriority);
    const own = byChannel.get(this.channel);
    // A channel keeps the lead down to the deadband, and against one that is only just larger.
    const { channel, amplitude, thresholdRatio } = own ?? this;
    const held = {
      channel,
      amplitude: KEPT_LEAD * amplitude,
      thresholdRatio: thresholdRatio / HOLD_SHARE_OF_THRESHOLD,
    };
    const lead = !this.isUnderWay || byPriority(best, held) < 0 ? best : own;
    if (!lead || (this.isUnderWay && lead === own && lead.hopCycles > this.proof.hopCycles)) return;
    if (lead.channel !== this.channel) {
      const scale = lead.amplitude / amplitude;
      this.amplitudes = this.amplitudes.map((each) => scale * each);
    }
    // Its own past soon holds the oscillation, so the first measure of the ambient amplitude is kept.
    this.proof = lead.channel === this.channel ? { ...lead, clearFrom: this.proof.clearFrom } : lead;
    [this.channel, this.frequencyHz] = [lead.channel, lead.frequencyHz];
  }

  follow({ time, elapsedS, series, threshold, gapHz }: Reading): void {
    const { isProved } = this;
    this.isProved = false;
    // A block is blind to whatever lies one cycle a hop away, or further.
    const hopCycles = Math.min(MAX_HOP_CYCLES, Math.max(this.proof.hopCycles, Math.round(this.frequencyHz / gapHz)));
    const { amplitude, frequencyHz } = measure(series, this.frequencyHz, hopCycles, time - this.since);
    if (Number.isNaN(amplitude)) {
      this.isUnderWay = false;
      this.lastRepeated += elapsedS;
      return;
    }
    const filter = demodulator(this.frequencyHz / series.rateHz, hopCycles);
    const evidence = isProved ? EVIDENCE.always : strongestRun(filter, series.values, true).evidence;
    // A burst's first cycles, or a beat's null, spoil the test for a while. Meanwhile it is enough to stand clear.
    const standsClear =
      amplitude >= this.proof.clearFrom && time - this.lastRepeated - this.pauseS <= MAX_RUN_HOPS / this.frequencyHz;
    const leastRatio = HOLD_SHARE_OF_THRESHOLD * (this.wasProven ? 1 : MIN_SHARE_OF_THRESHOLD);
    const wasUnderWay = this.isUnderWay;
    [this.amplitude, this.thresholdRatio] = [amplitude, amplitude / threshold];
    this.isUnderWay = this.thresholdRatio >= leastRatio && (evidence >= EVIDENCE.toHold || standsClear);
    const spanS = presentSpanS(this.frequencyHz);
    if (!this.isUnderWay) {
      // Missing data is no pause, and neither is the time that the test needs after it.
      if (hasLongGap(series, SETTLING_SPANS * spanS)) return;
      this.pauseS = wasUnderWay ? elapsedS : this.pauseS + elapsedS;
      if (this.pauseS >= spanS) [this.trend, this.provenRatio, this.amplitudes] = ["decaying", 0, []];
      return;
    }
    if (!wasUnderWay && this.pauseS >= spanS) {
      [this.since, this.trend] = [time - spanS, "steady"];
      this.settledAt = this.since + SETTLING_SPANS * spanS;
    }
    this.lastSeen = time;
    if (evidence >= EVIDENCE.clearOfPast) this.lastRepeated = time;
    if (isProved) this.provenRatio = Math.max(this.provenRatio, this.thresholdRatio);
    this.countPause(time, spanS);
    // While the blocks still hold the pause, a returning oscillation seems to grow, and its frequency is mostly noise.
    if (time < this.settledAt) return;
    if (isSameOscillation(frequencyHz, this.frequencyHz)) this.frequencyHz = frequencyHz;
    if (this.amplitudes.length === 0) {
      const blocks = Math.round(((time - this.since) * series.rateHz) / filter.hop) - 1;
      this.trend = firstTrendOf(amplitudesOf(filter, series.values, blocks));
    }
    const span = Math.ceil(spanS / elapsedS);
    this.amplitudes = [...this.amplitudes, amplitude].slice(-Math.max(MEMORY_S / elapsedS, SLOW_SPANS * span + 1));
    this.trend = trendOf(this.amplitudes, span, this.trend);
  }

  private countPause(time: number, spanS: number): void {
    this.pauses = this.pauses.filter(({ endedAt }) => time - endedAt <= MEMORY_S);
    if (this.provenRatio < 1) return;
    if (this.wasProven && this.pauseS >= spanS) this.pauses.push({ endedAt: time, lengthS: this.pauseS });
    [this.wasProven, this.pauseS] = [true, 0];
  }
}

/** Less than a second of lost frames does not count, or a patchy link would hide every pause. */
function hasLongGap({ values, rateHz }: Series, lengthS: number): boolean {
  return values.subarray(-lengthS * rateHz).filter(Number.isNaN).length >= rateHz;
}
