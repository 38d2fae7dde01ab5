/**
 * The covariances of several outputs' past and future, without building their block Hankel matrix. Multiplying out that
 * matrix with ml-matrix makes an SSI update about 50 times as slow (see docs/speed.md).
 */
import { kernels } from "#kernels";
import { DOUBLE_BYTES, workspace } from "../workspace";
import { placeRows } from "./products";

/** Stretches without a gap, each with one series for each output. */
export type Segments = Float64Array[][];

/** The mean product of each row of the block Hankel matrix, past and future, with each row of its past. */
export function hankelProducts(segments: Segments, blockRows: number): Float64Array[] {
  const size = segments[0].length * blockRows;
  const products = new Float64Array(2 * size * size);
  const widthOf = (segment: Float64Array[]): number => Math.max(0, segment[0].length - 2 * blockRows + 1);
  const scale = 1 / segments.reduce((total, segment) => total + widthOf(segment), 0);
  for (const segment of segments.filter(widthOf)) addSegment(products, segment, blockRows, scale);
  for (let row = 0; row < size; row++)
    for (let column = 0; column < row; column++) products[column * size + row] = products[row * size + column];
  const rows: Float64Array[] = [];
  for (let row = 0; row < 2 * size; row++) rows.push(products.subarray(row * size, (row + 1) * size));
  return rows;
}

/**
 * Only the first block column needs full dot products. Along a diagonal, each entry is the previous one with one term
 * dropped and one added.
 */
function addSegment(products: Float64Array, segment: Float64Array[], blockRows: number, scale: number): void {
  const [outputs, { length }, lags] = [segment.length, segment[0], 2 * blockRows];
  const size = outputs * blockRows;
  const width = length - lags + 1;
  const stride = DOUBLE_BYTES * length;
  const [series, firsts] = workspace(outputs * length, outputs * lags);
  const seriesAt = placeRows(segment, series);
  for (let a = 0; a < outputs; a++) {
    const laterAt = seriesAt + a * stride;
    kernels.blockProducts(seriesAt, stride, outputs, laterAt, DOUBLE_BYTES, lags, width, firsts.byteOffset);
    for (let b = 0; b < outputs; b++) {
      for (let lag = 0; lag < lags; lag++) {
        let product = firsts[b * lags + lag];
        let cell = (lag * outputs + a) * size + b;
        products[cell] += scale * product;
        const end = b * length + Math.min(blockRows, lags - lag) - 1;
        for (let earlier = b * length, later = a * length + lag; earlier < end; earlier++, later++) {
          product += series[later + width] * series[earlier + width] - series[later] * series[earlier];
          cell += outputs * (size + 1);
          products[cell] += scale * product;
        }
      }
    }
  }
}
