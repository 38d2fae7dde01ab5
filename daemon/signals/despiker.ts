/** A spike lasts no longer than this. The fastest mode takes twice as long over one crest. */
const MAX_SPIKE_S = 0.1;
const MAX_SPIKE_SAMPLES = 6;
/** In usual steps between samples. Gaussian noise never strays this far from its neighbours. */
const MIN_SPIKE_STEPS = 8;
const USUAL_STEP_S = 10;
/** One step counts for at most this many usual ones, so that a huge spike does not hide the next. */
const MAX_LEARNED_STEPS = 20;

/** Until this many samples have shown the usual step, it may be small by chance. */
const MIN_LEARNED_SAMPLES = 20;
const EARLY_CAUTION = 4;

export interface DespikerOptions {
  rateHz: number;
  channelCount: number;
  /** Receives every row in order, a little later, with NaN for spikes. The row is reused. */
  emit(index: number, row: Float64Array): void;
  onSpike(channel: number): void;
}

/**
 * Removes values that leave their neighbours on both sides and come straight back. A step stays, since the median
 * of its neighbours follows it. So does the first swing of an event, since the steps around it are large too.
 */
export class Despiker {
  private readonly width: number;
  private readonly reach: number;
  private readonly ringLength: number;
  private readonly rings: Float64Array[];
  private readonly usualStep: Float64Array;
  private readonly previous: Float64Array;
  private readonly suspectUntil: Float64Array;
  private readonly row: Float64Array;
  private latest = -1;

  constructor(private readonly options: DespikerOptions) {
    const { rateHz, channelCount } = options;
    this.width = Math.max(1, Math.min(MAX_SPIKE_SAMPLES, Math.round(MAX_SPIKE_S * rateHz)));
    this.reach = Math.max(4, 2 * this.width);
    this.ringLength = 2 * this.reach + 1;
    this.rings = Array.from({ length: channelCount }, () => new Float64Array(this.ringLength).fill(Number.NaN));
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
    const slot = ++this.latest % this.ringLength;
    const centre = this.latest - this.reach;
    for (let channel = 0; channel < this.rings.length; channel++) {
      this.rings[channel][slot] = values ? values[channel] : Number.NaN;
      if (centre >= 0) this.row[channel] = this.judge(channel, centre);
    }
    if (centre >= 0) this.options.emit(centre, this.row);
  }

  private judge(channel: number, centre: number): number {
    const value = this.rings[channel][centre % this.ringLength];
    if (Number.isNaN(value)) return value;
    const usual = this.usualStep[channel];
    const step = Math.abs(value - this.previous[channel]) || 0;
    this.previous[channel] = value;
    const learned = usual > 0 ? Math.min(step, MAX_LEARNED_STEPS * usual) : step;
    this.usualStep[channel] += (learned - usual) / Math.min(centre + 1, USUAL_STEP_S * this.options.rateHz);
    // The medians are costly, so they are taken only after a large step.
    if (step > (MIN_SPIKE_STEPS / 2) * usual) this.suspectUntil[channel] = centre + this.width;
    if (centre > this.suspectUntil[channel]) return value;

    const before = this.stretch(channel, centre - this.reach, centre);
    const after = this.stretch(channel, centre, centre + this.reach);
    // An event is quiet before its first sample and lively after it, so each side speaks for itself.
    const scale =
      Math.max(usual, usualStepOf(before), usualStepOf(after)) * (centre < MIN_LEARNED_SAMPLES ? EARLY_CAUTION : 1);
    const departure = Math.abs(
      value - middleOf(this.stretch(channel, centre - this.width, centre + this.width), value),
    );
    if (!(departure > MIN_SPIKE_STEPS * scale)) return value;
    this.options.onSpike(channel);
    return Number.NaN;
  }

  private stretch(channel: number, first: number, last: number): number[] {
    const ring = this.rings[channel];
    const values = Array.from(
      { length: last - first + 1 },
      (_, at) => ring[(first + at + this.ringLength) % this.ringLength],
    );
    return values.filter((value) => !Number.isNaN(value));
  }
}

function usualStepOf(values: number[]): number {
  // Too few steps may be the spike's own.
  return values.length < 4 ? 0 : middleOf(values.slice(1).map((next, index) => Math.abs(next - values[index])));
}

/** The median. Of two middle values, the one nearer to `near`, so that a step beside a gap is given the benefit. */
function middleOf(values: number[], near = 0): number {
  const sorted = values.toSorted((a, b) => a - b);
  const [low, high] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  return Math.abs(low - near) <= Math.abs(high - near) ? low : high;
}
