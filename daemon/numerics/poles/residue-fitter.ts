/** Fits the residues of one set of poles to one series after another, by least squares, without allocating for each. */
import { kernels } from "#kernels";
import { factorise, solveFactorised } from "../linear/cholesky";
import type { Resonator } from "../spectral/band-pass";
import { DOUBLE_BYTES, workspace } from "../workspace";
import type { Pole } from "./damped-sinusoids";

/** Lets nearly equal poles share a residue instead of cancelling each other with huge ones. */
const RIDGE = 1e-10;
/** A wave is cut off below this, since subnormal numbers are a hundred times slower. */
const NEGLIGIBLE = 1e-40;

/** The fitter's arrays lie in the kernels' workspace, so no other kernel may run while it is in use. */
export class ResidueFitter {
  /** Scratch rows for the caller, each as long as a series. The methods that take a row accept only these. */
  readonly rows: Float64Array[];
  /** A linear trend is fitted together with the poles. This is its part number, which follows the last pole's. */
  readonly trend: number;
  private readonly size: number;
  private readonly stride: number;
  private readonly basisAt: number;
  private readonly normal: Float64Array;
  private readonly weights: Float64Array;
  private readonly pair: Float64Array;
  private readonly spare: Float64Array;

  constructor(
    poles: Pole[],
    private readonly length: number,
    rowCount: number,
  ) {
    const size = 2 * poles.length + 2;
    const stride = DOUBLE_BYTES * length;
    const rowLengths = new Array<number>(rowCount).fill(length);
    const [basis, normal, weights, spare, pair, ...rows] = workspace(
      size * length,
      size ** 2,
      size,
      length,
      2,
      ...rowLengths,
    );
    this.rows = rows;
    this.trend = poles.length;
    this.size = size;
    this.stride = stride;
    this.basisAt = basis.byteOffset;
    this.normal = normal;
    this.weights = weights;
    this.spare = spare;
    this.pair = pair;

    basis.fill(0);
    for (let pole = 0; pole < poles.length; pole++) writeWaves(poles[pole], length, basis, 2 * pole * length);
    for (let index = 0; index < length; index++) {
      basis[(size - 2) * length + index] = 1;
      basis[(size - 1) * length + index] = index / length;
    }
    for (let row = 0; row < size; row++) {
      const outAt = normal.byteOffset + DOUBLE_BYTES * row * size;
      kernels.rowProducts(this.basisAt + row * stride, 0, 1, this.basisAt, stride, row + 1, length, outAt);
      normal[row * size + row] += RIDGE * length;
    }
    factorise(normal, size);
  }

  /** Fits a series. The other methods report on the latest series that was fitted. */
  fit(values: Float64Array): void {
    const { spare, weights, size } = this;
    spare.set(values);
    kernels.rowProducts(spare.byteOffset, 0, 1, this.basisAt, this.stride, size, this.length, weights.byteOffset);
    solveFactorised(this.normal, size, weights);
  }

  /** Zero to peak, at whichever end of the series it is larger. */
  amplitude(pole: number): number {
    return Math.hypot(this.weights[2 * pole], this.weights[2 * pole + 1]);
  }

  /** The phase of the pole's cosine at the first sample. */
  angleRad(pole: number): number {
    return Math.atan2(-this.weights[2 * pole + 1], this.weights[2 * pole]);
  }

  /** Adds a pole's waveform, or the trend, to the row. */
  addPart(row: Float64Array, sign: 1 | -1, part: number): void {
    const { weights, stride } = this;
    const at = this.basisAt + 2 * part * stride;
    kernels.addPair(
      row.byteOffset,
      sign * weights[2 * part],
      at,
      sign * weights[2 * part + 1],
      at + stride,
      this.length,
    );
  }

  partEnergy(part: number): number {
    this.addPart(this.spare.fill(0), 1, part);
    return this.energyOf(this.spare);
  }

  /** The energy that the resonator passes of each row, in an array that the next call reuses. */
  passedEnergies(a: Float64Array, b: Float64Array, { gain, tuning, feedback }: Resonator): Float64Array {
    kernels.passedEnergies(a.byteOffset, b.byteOffset, this.length, gain, tuning, feedback, this.pair.byteOffset);
    return this.pair;
  }

  energyOf(row: Float64Array): number {
    return kernels.energy(row.byteOffset, this.length);
  }
}

/**
 * Writes a pole's damped cosine and then its damped sine. The envelope is 1 at its larger end, and the waves are built
 * from that end so that they cannot overflow.
 */
function writeWaves({ growthPerSample, radPerSample }: Pole, length: number, basis: Float64Array, at: number): void {
  const direction = growthPerSample > 0 ? -1 : 1;
  const first = direction < 0 ? length - 1 : 0;
  const decay = Math.exp(-Math.abs(growthPerSample));
  const turnCosine = decay * Math.cos(radPerSample);
  const turnSine = direction * decay * Math.sin(radPerSample);
  let cosine = Math.cos(radPerSample * first);
  let sine = Math.sin(radPerSample * first);
  for (let index = first; index >= 0 && index < length; index += direction) {
    if (Math.abs(cosine) + Math.abs(sine) < NEGLIGIBLE) return;
    basis[at + index] = cosine;
    basis[at + length + index] = sine;
    const turned = cosine * turnCosine - sine * turnSine;
    sine = sine * turnCosine + cosine * turnSine;
    cosine = turned;
  }
}
