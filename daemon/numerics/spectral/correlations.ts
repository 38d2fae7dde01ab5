/**
 * Sums of lagged products of several series. They are the inverse transform of the cross-spectra, so adding them up
 * over time averages those spectra, in a fixed space.
 */
import { rowProducts } from "../linear/products";
import { addScaled } from "../statistics";

export interface Correlations {
  seriesCount: number;
  sampleCount: number;
  /** For each lag from 0, the sum of series a at the later time times series b, at `a * seriesCount + b`. */
  sums: Float64Array[];
}

/** A sample that is NaN in one series is left out of all, so that the relations between the series stay exact. */
export function correlationsOf(all: Float64Array[], lagCount: number): Correlations {
  const { length } = all[0];
  const marks = new Float64Array(length);
  for (const series of all) addScaled(marks, 0, series);
  const padded = all.map((series) => {
    const values = new Float64Array(length + lagCount);
    for (let sample = 0; sample < length; sample++) if (marks[sample] === 0) values[sample] = series[sample];
    return values;
  });
  const shifted = (lag: number): Float64Array[] => padded.map((values) => values.subarray(lag, lag + length));
  return {
    seriesCount: all.length,
    sampleCount: marks.filter((mark) => mark === 0).length,
    sums: Array.from({ length: lagCount }, (_, lag) => rowProducts(shifted(lag), shifted(0))),
  };
}

/** `earlier`, scaled by `keptShare`, plus `later`. */
export function pooledCorrelations(earlier: Correlations | null, later: Correlations, keptShare = 1): Correlations {
  if (!earlier) return later;
  return {
    seriesCount: later.seriesCount,
    sampleCount: keptShare * earlier.sampleCount + later.sampleCount,
    sums: later.sums.map((sums, lag) => sums.map((sum, cell) => sum + keptShare * earlier.sums[lag][cell])),
  };
}

/** Those of the series at the given positions. */
export function correlationsAmong({ seriesCount, sampleCount, sums }: Correlations, kept: number[]): Correlations {
  const cells = kept.flatMap((a) => kept.map((b) => a * seriesCount + b));
  return {
    seriesCount: kept.length,
    sampleCount,
    sums: sums.map((own) => Float64Array.from(cells, (cell) => own[cell])),
  };
}

/**
 * The covariance of two stacks of `blocks` consecutive samples, each with the oldest first. The stack of the rows is
 * `lead` samples later than that of the columns.
 */
export function stackedCovariance(correlations: Correlations, blocks: number, lead: number): Float64Array[] {
  const { seriesCount: count, sampleCount, sums } = correlations;
  return Array.from({ length: blocks * count }, (_, row) => {
    const [block, a] = [Math.floor(row / count), row % count];
    const cells = new Float64Array(blocks * count);
    for (let other = 0; other < blocks; other++) {
      const lag = block + lead - other;
      const own = sums[Math.abs(lag)];
      for (let b = 0; b < count; b++)
        cells[other * count + b] = own[lag >= 0 ? a * count + b : b * count + a] / sampleCount;
    }
    return cells;
  });
}
