/** A window that is read one channel at a time. Ten minutes of a thousand channels at once would take 48 MB. */
import type { Span, Window } from "./channel";

export interface LongWindow extends Omit<Window, "series"> {
  /** In samples. */
  length: number;
  /** Reads one channel into an array that the caller may change and that the next read overwrites. */
  read(position: number): Float64Array;
}

export function longWindowOf({ series, ...rest }: Window): LongWindow {
  const values = new Float64Array(series[0]?.length ?? 0);
  const read = (position: number): Float64Array => {
    values.set(series[position]);
    return values;
  };
  return { ...rest, length: values.length, read };
}

export function longWindowEnd({ start, rateHz, length }: LongWindow): number {
  return start + (length - 1) / rateHz;
}

/** `change` is applied to each series as it is read, in place. */
export function amended<Long extends LongWindow>(window: Long, change: (series: Float64Array) => void): Long {
  const read = (position: number): Float64Array => {
    const series = window.read(position);
    change(series);
    return series;
  };
  return { ...window, read };
}

export function since<Long extends LongWindow>(window: Long, time: number): Long {
  const first = Math.min(window.length, sampleAt(window, time));
  const read = (position: number): Float64Array => window.read(position).subarray(first);
  return { ...window, start: window.start + first / window.rateHz, length: window.length - first, read };
}

/** The index of the sample at `time`, or 0 if that time is before the window. */
export function sampleAt({ start, rateHz }: Pick<Window, "start" | "rateHz">, time: number): number {
  return Math.max(0, Math.round((time - start) * rateHz));
}

/** Returns the window with the spans marked as missing. */
export function blanked<Long extends LongWindow>(window: Long, spans: Span[]): Long {
  return amended(window, (series) => {
    for (const { from, to } of spans)
      series.fill(Number.NaN, sampleAt(window, from), sampleAt(window, to + 1 / window.rateHz));
  });
}
