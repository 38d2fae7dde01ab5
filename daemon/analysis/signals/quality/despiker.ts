/** A spike lasts no longer than this. One crest of the fastest mode lasts twice as long. */
const MAX_SPIKE_S = 0.1;
const MAX_SPIKE_SAMPLES = 6;
/** In multiples of the usual step between samples. Gaussian noise never strays this far from its neighbours. */
const MIN_SPIKE_STEPS = 8;
const USUAL_STEP_S = 10;
/**
 * When the usual step is learned, a step counts as at most this many usual ones, so that a huge spike does not hide the
 * next.
 */
const MAX_LEARNED_STEPS = 20;

/**
 * With fewer samples than this, the usual step may be small by chance, so a spike must be `EARLY_CAUTION` times larger.
 */
const MIN_LEARNED_SAMPLES = 20;
const EARLY_CAUTION = 4;

export interface DespikerOptions {
  rateHz: number;
  channelCount: number;
  /** Receives every row in order, a little later, with NaN for spikes. The row is reused. */
  emit(index: number, row: Float64Array): void;
  onSpike(channel: number): void;
}

function spikeSamples(rateHz: number): number {
  return Math.max(1, Math.min(MAX_SPIKE_SAMPLES, Math.round(MAX_SPIKE_S * rateHz)));
}

/** A value is judged once this many further samples have arrived. */
export function despikerDelaySamples(rateHz: number): number {
  return Math.max(4, 2 * spikeSamples(rateHz));
}

/**
 * Removes values that jump away from their neighbours on both sides and come straight back. A step is kept, because the
 * median of its neighbours follows it. The first swing after a disturbance is kept too, because the differences between
 * the samples around it are also large.
 */
export class Despiker {
  private readonly width: number;
  private readonly reach: number;
  private readonly ringLength: number;
  private readonly rows: Float64Array[];
  private readonly usualStep: Float64Array;
  private readonly previous: Float64Array;
  private readonly suspectUntil: Float64Array;
  private readonly row: Float64Array;
  private latest = -1;

  constructor(private readonly options: DespikerOptions) {
    const { rateHz, channelCount } = options;
    this.width = spikeSamples(rateHz);
    this.reach = despikerDelaySamples(rateHz);
    this.ringLength = 2 * this.reach + 1;
    this.rows = Array.from({ length: this.ringLength }, () => new Float64Array(channelCount).fill(Number.NaN));
    this.usualStep = new Float64Array(channelCount);
    this.previous = new Float64Array(channelCount).fill(Number.NaN);
    this.suspectUntil = new Float64Array(channelCount).fill(this.width);
    this.row = new Float64Array(channelCount);
  }

  /** Rows that `index` skips are missing. */
  push(index: number, values: Float64Array): void {
    while (this.latest < index - 1) this.advance(null);
    this.advance(values);
  }

  finish(): void {
    for (let count = 0; count < this.reach; count++) this.advance(null);
  }

  private advance(values: Float64Array | null): void {
    const newest = this.rows[++this.latest % this.ringLength];
    if (values) newest.set(values);
    else newest.fill(Number.NaN);
    const centre = this.latest - this.reach;
    if (centre < 0) return;
    this.row.set(this.rows[centre % this.ringLength]);
    this.judgeRow(centre);
    this.options.emit(centre, this.row);
  }

  private judgeRow(centre: number): void {
    const { row, usualStep, previous, suspectUntil } = this;
    const learningSamples = Math.min(centre + 1, USUAL_STEP_S * this.options.rateHz);
    for (let channel = 0; channel < row.length; channel++) {
      const value = row[channel];
      if (Number.isNaN(value)) continue;
      const usual = usualStep[channel];
      const step = Math.abs(value - previous[channel]) || 0;
      previous[channel] = value;
      const learned = usual > 0 ? Math.min(step, MAX_LEARNED_STEPS * usual) : step;
      usualStep[channel] += (learned - usual) / learningSamples;
      // The medians are costly, so they are taken only after a large step.
      if (step > (MIN_SPIKE_STEPS / 2) * usual) suspectUntil[channel] = centre + this.width;
      if (centre > suspectUntil[channel] || !this.isSpike(channel, centre, usual)) continue;
      this.options.onSpike(channel);
      row[channel] = Number.NaN;
    }
  }

  private isSpike(channel: number, centre: number, usual: number): boolean {
    const value = this.row[channel];
    const caution = MIN_SPIKE_STEPS * (centre < MIN_LEARNED_SAMPLES ? EARLY_CAUTION : 1);
    const around = this.stretch(channel, centre - this.width, centre + this.width);
    // The median can be far from the value only if half of the neighbours are. This check avoids nearly every sort.
    let farCount = 0;
    for (const other of around) if (Math.abs(value - other) > caution * usual) farCount++;
    if (2 * farCount < around.length) return false;

    const before = this.stretch(channel, centre - this.reach, centre);
    const after = this.stretch(channel, centre, centre + this.reach);
    // A signal is quiet before a disturbance and lively after it, so the usual step is measured on each side
    // separately.
    const scale = Math.max(usual, usualStepOf(before), usualStepOf(after));
    return Math.abs(value - middleOf(around, value)) > caution * scale;
  }

  private stretch(channel: number, first: number, last: number): number[] {
    const values: number[] = [];
    for (let at = first; at <= last; at++) {
      const value = this.rows[(at + this.ringLength) % this.ringLength][channel];
      if (!Number.isNaN(value)) values.push(value);
    }
    return values;
  }
}

function usualStepOf(values: number[]): number {
  // With so few values, the steps may be those of the spike itself.
  return values.length < 4 ? 0 : middleOf(values.slice(1).map((next, index) => Math.abs(next - values[index])));
}

/**
 * The median. Of two middle values it takes the one nearer to `near`, so that a step beside a gap is not taken for a
 * spike.
 */
function middleOf(values: number[], near = 0): number {
  const sorted = values.toSorted((a, b) => a - b);
  const [low, high] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  return Math.abs(low - near) <= Math.abs(high - near) ? low : high;
}
