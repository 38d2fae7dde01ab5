/**
 * Sums of lagged products of several series. They are the inverse transform of the cross-spectra, so adding them up
 * over time averages those spectra, in a fixed space.
 */
import { kernels } from "#kernels";
import { rowsOf, zeroRows } from "../linear/products";
import { addScaled } from "../statistics";
import { DOUBLE_BYTES, workspace } from "../workspace";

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
  const paddedLength = length + lagCount;
  const cells = all.length * all.length;
  const [padded, out] = workspace(all.length * paddedLength, lagCount * cells);
  padded.fill(0);
  for (const [row, series] of all.entries()) padded.set(series, row * paddedLength);
  let sampleCount = 0;
  for (let sample = 0; sample < length; sample++) {
    if (marks[sample] === 0) sampleCount++;
    else for (let at = sample; at < padded.length; at += paddedLength) padded[at] = 0;
  }
  const stride = DOUBLE_BYTES * paddedLength;
  for (let lag = 0; lag < lagCount; lag++) {
    const laterAt = padded.byteOffset + DOUBLE_BYTES * lag;
    const outAt = out.byteOffset + DOUBLE_BYTES * lag * cells;
    kernels.blockProducts(laterAt, stride, all.length, padded.byteOffset, stride, all.length, length, outAt);
  }
  return { seriesCount: all.length, sampleCount, sums: rowsOf(out.slice(), cells) };
}

/** `earlier`, scaled by `keptShare`, plus `later`. */
export function pooledCorrelations(earlier: Correlations | null, later: Correlations, keptShare = 1): Correlations {
  if (!earlier) return later;
  const sums = zeroRows(later.sums.length, later.seriesCount ** 2);
  for (const [lag, own] of sums.entries()) {
    own.set(later.sums[lag]);
    addScaled(own, keptShare, earlier.sums[lag]);
  }
  return { seriesCount: later.seriesCount, sampleCount: keptShare * earlier.sampleCount + later.sampleCount, sums };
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
  const rows = zeroRows(blocks * count, blocks * count);
  for (let row = 0; row < rows.length; row++) {
    const block = Math.floor(row / count);
    const a = row % count;
    const cells = rows[row];
    for (let other = 0; other < blocks; other++) {
      const lag = block + lead - other;
      const own = sums[Math.abs(lag)];
      for (let b = 0; b < count; b++)
        cells[other * count + b] = own[lag >= 0 ? a * count + b : b * count + a] / sampleCount;
    }
  }
  return rows;
}
