/** The estimates and energy flows of the recent past, in bounded memory. */

import type { Flows } from "../../analysis/diagnosis/source";
import { isFaintLine } from "../../analysis/modes/faint-lines";
import type { Observation } from "../../analysis/modes/observation";
import type { Outcome } from "../../analysis/pipeline/outcome";
import { isForcedOrLine, type Mode, modeRecord, rounded, significant } from "../../reports/records";
import type { FlowPeriod, TrendPoint, Trends } from "./documents";

const MAX = { points: 3000, peaks: 64, periods: 64, linesShown: 12 };
/** Flows that are this close in frequency and in time belong to the same period of oscillation. */
const SAME_PERIOD = { share: 0.05, gapS: 40 };
/** A mode's peak is forgotten after this time, so that last week's event is not shown as today's. */
const PEAK_KEPT_S = 3600;

interface Period extends Omit<FlowPeriod, "lines"> {
  count: number;
  totals: Map<string, number>;
}

export class TrendLog {
  private points: TrendPoint[] = [];
  private readonly peaks = new Map<number, Mode>();
  private readonly lastTimes = new Map<number, number>();
  private periods: Period[] = [];
  private time = Number.NEGATIVE_INFINITY;

  constructor(private readonly keptS = Number.POSITIVE_INFINITY) {}

  takeUpdate({ time, modes, outliers, flows }: Extract<Outcome, { type: "update" }>): void {
    if (time < this.time) [this.points, this.periods] = [[], []];
    this.time = time;
    for (const mode of modes) {
      const { id, latest, present } = mode;
      const isNewEstimate = this.lastTimes.get(id) !== latest.time;
      this.lastTimes.set(id, latest.time);
      // An alarmed mode is plotted at every update, with the amplitude that its alarm shows.
      if (!present?.trend && !isNewEstimate) continue;
      const spectralLine = isFaintLine(mode);
      this.points.push(pointOf(present?.trend ? { ...latest, ...present, time } : latest, id, spectralLine));
      this.notePeak(modeRecord(present?.trend ? mode : { ...mode, present: undefined }));
    }
    for (const outlier of outliers) this.points.push(pointOf(outlier, null, outlier.basis === "line"));
    for (const each of flows) this.noteFlows(each, time);
    if (this.points.length > MAX.points) this.thin();
  }

  document(): Trends {
    const flows = this.periods.map(({ count, totals, ...period }) => ({
      ...period,
      lines: largest(totals, MAX.linesShown).map(([line, total]) => ({ line, energyFlow: significant(total / count) })),
    }));
    const points = this.points.filter(([time]) => this.time - time <= this.keptS).sort(([a], [b]) => a - b);
    return { v: 1, points, peaks: [...this.peaks.values()], flows };
  }

  private notePeak(mode: Mode): void {
    const peak = this.peaks.get(mode.id);
    const stands = peak && peak.unit === mode.unit && peak.amplitude > mode.amplitude;
    this.peaks.delete(mode.id);
    this.peaks.set(mode.id, stands && Math.abs(mode.lastSeen - peak.lastSeen) < PEAK_KEPT_S ? peak : mode);
    for (const id of [...this.peaks.keys()].slice(0, -MAX.peaks)) {
      this.peaks.delete(id);
      this.lastTimes.delete(id);
    }
  }

  private noteFlows({ frequencyHz, lines }: Flows, time: number): void {
    let period = this.periods.findLast(
      (other) =>
        Math.abs(other.frequencyHz / frequencyHz - 1) < SAME_PERIOD.share && time - other.to <= SAME_PERIOD.gapS,
    );
    period ??= { from: time, to: time, frequencyHz, count: 0, totals: new Map() };
    if (period.count++ === 0) this.periods = [...this.periods.slice(1 - MAX.periods), period];
    Object.assign(period, { to: time, frequencyHz: rounded(frequencyHz, 4) });
    for (const { line, energyFlow } of lines) period.totals.set(line, (period.totals.get(line) ?? 0) + energyFlow);
    period.totals = new Map(largest(period.totals, 4 * MAX.linesShown));
  }

  /** Keeps the largest point of each mode in each slot of time, and widens the slots until there is room. */
  private thin(): void {
    let points = this.points.filter(([time]) => this.time - time <= this.keptS);
    for (let slotS = 4; points.length > 0.75 * MAX.points; slotS *= 1.5) {
      const bySlot = new Map<string, TrendPoint>();
      for (const point of points) {
        const [time, id, , , , , amplitude] = point;
        // A live log keeps every point of its last minutes, since the operator is watching those.
        const isRecent = Number.isFinite(this.keptS) && this.time - time < this.keptS / 100 && slotS < this.keptS / 10;
        const key = isRecent ? `${id} at ${time}` : `${slotS > 1e4 ? "" : id} ${Math.floor(time / slotS)}`;
        if (!(amplitude < (bySlot.get(key)?.[6] ?? 0))) bySlot.set(key, point);
      }
      points = [...bySlot.values()];
    }
    this.points = points;
  }
}

function pointOf(
  { time, frequencyHz, dampingPct, dampingInterval, amplitude, channel, nature }: Observation,
  id: number | null,
  spectralLine: boolean,
): TrendPoint {
  const interval = isForcedOrLine({ nature, spectralLine }) ? null : dampingInterval;
  const [damping, low, high] = [dampingPct, interval?.lowPct, interval?.highPct].map((pct) =>
    pct === undefined || Number.isNaN(pct) ? null : rounded(pct, 2),
  );
  return [
    rounded(time, 1),
    id,
    rounded(frequencyHz, 4),
    damping,
    low,
    high,
    significant(amplitude),
    channel.unit,
    spectralLine ? 1 : 0,
  ];
}

function largest(totals: Map<string, number>, count: number): [string, number][] {
  return [...totals].sort(([, a], [, b]) => Math.abs(b) - Math.abs(a)).slice(0, count);
}
