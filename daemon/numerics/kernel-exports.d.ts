/** The module that scripts/build/kernels.ts writes from kernels/, where each function is described. */
export const kernels: {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  complexFft(values: number, spare: number, count: number, turns: number, circle: number): number;
  unpackRealFft(values: number, count: number, turns: number, circle: number): void;
  rowProducts(
    a: number,
    aStride: number,
    aRows: number,
    b: number,
    bStride: number,
    bRows: number,
    length: number,
    out: number,
  ): void;
  blockProducts: typeof kernels.rowProducts;
  eigenvectorPair(
    matrix: number,
    size: number,
    real: number,
    imaginary: number,
    tiny: number,
    cells: number,
    exchanges: number,
    right: number,
    left: number,
  ): void;
  shiftedBand(
    series: number,
    seriesStride: number,
    seriesCount: number,
    step: number,
    filters: number,
    taps: number,
    carrier: number,
    count: number,
    scratch: number,
    out: number,
  ): void;
  toHessenberg(cells: number, size: number, normal: number, along: number): void;
  francisSweep(cells: number, size: number, first: number, last: number, hasOddShift: boolean): void;
  thin(series: number, taps: number, count: number, out: number): void;
  weightedSum(rows: number, stride: number, count: number, weights: number, length: number, out: number): void;
  addHankelIncrements(series: number, length: number, width: number, increments: number, firstRow: number): void;
  sumDiagonals(increments: number, width: number): void;
  countsAbove(
    diagonal: number,
    beside: number,
    size: number,
    trace: number,
    shifts: number,
    lanes: number,
    counts: number,
  ): void;
  passedEnergies(
    a: number,
    b: number,
    length: number,
    gain: number,
    tuning: number,
    feedback: number,
    out: number,
  ): void;
  addPair(sum: number, aFactor: number, a: number, bFactor: number, b: number, length: number): void;
  energy(row: number, length: number): number;
  undoReflections(matrix: number, size: number, vector: number): void;
  keepAndSumPower(bins: number, count: number, kept: number): void;
  middleValue(values: number, count: number): number;
  centredDifferences(series: number, count: number, differences: number, out: number): void;
  tridiagonalise(matrix: number, size: number, diagonal: number, beside: number, image: number): void;
};
