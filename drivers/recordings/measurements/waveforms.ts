/** Turns a record of waveforms into one of phasors, one for each cycle. */
import { DEGREES_PER_RAD, type Sample } from "../../samples/layout";
import { type Column, isAngle, peek, type Table } from "../table";

const MIN_SAMPLES_PER_CYCLE = 4;
export const MIN_WAVEFORM_RATE_HZ = MIN_SAMPLES_PER_CYCLE * 50;
/** A line that is dead at first is watched for this many values, until its waveform shows. */
const MAX_WAITING_VALUES = 2_000_000;
const WAITING_STRETCH_S = 0.5;
/** How far a waveform's own frequency may be from 50 or 60 Hz. */
const MAX_DEVIATION_HZ = 4;

function couldBeWaveform({ role, name }: Column): boolean {
  return role.endsWith("magnitude") && !/(mag|magnitude|rms)$/i.test(name);
}

/** A table that holds no waveforms keeps its columns. */
export async function asPhasors(file: Table): Promise<Table> {
  const { columns, rateHz, head } = file;
  if (rateHz < MIN_WAVEFORM_RATE_HZ || columns.some(({ role }) => role.endsWith("-angle"))) return file;
  const candidates = columns.flatMap((column, index) => (couldBeWaveform(column) ? index : []));
  const mainsHzOf = (samples: Sample[]): number | undefined => {
    const measuredHz = candidates.map((index) => crossingRateHz(samples, index));
    return [50, 60].find((hz) => measuredHz.some((own) => Math.abs(own - hz) < MAX_DEVIATION_HZ));
  };
  let [table, measured] = [file, mainsHzOf(head)];
  const isDead = !measured && candidates.length > 0 && candidates.every((index) => isAboutZero(head, index));
  if (isDead) {
    const { blocks } = await peek(file.blocks, (samples) => {
      measured = mainsHzOf(samples.slice(-Math.ceil(WAITING_STRETCH_S * rateHz)));
      return measured !== undefined || samples.length * (columns.length + 10) > MAX_WAITING_VALUES;
    });
    table = { ...file, blocks };
  }
  // A very short record does not show its frequency, and nor does a dead one, so the file's nominal frequency is used.
  const isBrief = head[head.length - 1].time - head[0].time < 0.1;
  const nominalHz = measured ?? ((isBrief || isDead) && candidates.length > 0 ? table.nominalHz : undefined);
  if (!nominalHz || !(nominalHz >= 10 && nominalHz <= 400)) return table;

  const waves = new Set(candidates);
  const phasorColumns = columns.flatMap((column, index): Column[] => {
    if (!waves.has(index)) return [{ ...column, optIn: column.optIn ?? true }];
    const role = column.role === "voltage-magnitude" ? "voltage-angle" : "current-angle";
    return [
      { ...column, name: `${column.name}.MAG` },
      { name: `${column.name}.ANG`, role, unit: "deg" },
    ];
  });
  table.notes.push(`waveforms of a ${nominalHz} Hz grid, turned into one phasor for each cycle`);
  return {
    ...table,
    columns: phasorColumns,
    rateHz: nominalHz,
    head: [],
    blocks: cycles(table, waves, nominalHz),
  };
}

/** An RMS value stays on one side of zero, and a dead waveform does not. */
function isAboutZero(head: Sample[], index: number): boolean {
  const signs = head.map(({ values }) => Math.sign(values[index]) || 0);
  return Math.abs(signs.reduce((total, sign) => total + sign, 0)) < 0.9 * signs.length;
}

/** Counts transitions from well below the mean to well above it, so that noise near a crossing adds none. */
function crossingRateHz(head: Sample[], index: number): number {
  const known = head.filter(({ values }) => Number.isFinite(values[index]));
  const mean = known.reduce((sum, { values }) => sum + values[index], 0) / known.length;
  const sizes = known.map(({ values }) => Math.abs(values[index] - mean)).sort((a, b) => a - b);
  const margin = sizes[sizes.length >> 1] / 2;
  const rises: number[] = [];
  let isLow = false;
  for (const { time, values } of known) {
    if (isLow && values[index] > mean + margin) rises.push(time);
    if (Math.abs(values[index] - mean) > margin) isLow = values[index] < mean;
  }
  const periodsS = rises.slice(1).map((time, at) => time - rises[at]);
  const usualS = periodsS.toSorted((a, b) => a - b)[periodsS.length >> 1];
  const regularS = periodsS.filter((periodS) => Math.abs(periodS / usualS - 1) < 0.3);
  return regularS.length > 0.8 * periodsS.length
    ? regularS.length / regularS.reduce((sum, periodS) => sum + periodS, 0)
    : Number.NaN;
}

/** Weighted sums over the two cycles around one instant. */
class Fit {
  weight = 0;
  private cosines = 0;
  private sines = 0;
  private mixed = 0;
  private readonly inPhase: Float64Array;
  private readonly quadrature: Float64Array;

  constructor(
    private readonly columns: Column[],
    private readonly waves: Set<number>,
  ) {
    this.inPhase = new Float64Array(columns.length);
    this.quadrature = new Float64Array(columns.length);
  }

  add(values: Float64Array, turnRad: number, weight: number): void {
    const [cosine, sine] = [Math.cos(turnRad), Math.sin(turnRad)];
    this.weight += weight;
    this.cosines += weight * cosine * cosine;
    this.sines += weight * sine * sine;
    this.mixed += weight * cosine * sine;
    for (let index = 0; index < values.length; index++) {
      const column = this.columns[index];
      if (this.waves.has(index)) {
        this.inPhase[index] += weight * values[index] * cosine;
        this.quadrature[index] += weight * values[index] * sine;
      } else if (column.role === "status" || isAngle(column)) this.inPhase[index] = values[index];
      else this.inPhase[index] += (values[index] - this.inPhase[index]) * (this.weight > 0 ? weight / this.weight : 1);
    }
  }

  /** RMS magnitude and angle for each waveform, by least squares, and the mean of anything else. */
  values(): Float64Array {
    const determinant = this.cosines * this.sines - this.mixed ** 2;
    return Float64Array.from(
      this.columns.flatMap((_, index) => {
        if (!this.waves.has(index)) return this.inPhase[index];
        const real = (this.inPhase[index] * this.sines - this.quadrature[index] * this.mixed) / determinant;
        const imaginary = (this.inPhase[index] * this.mixed - this.quadrature[index] * this.cosines) / determinant;
        return [Math.hypot(real, imaginary) / Math.SQRT2, Math.atan2(imaginary, real) * DEGREES_PER_RAD];
      }),
    );
  }
}

/**
 * Uses a triangular window two cycles wide, as protection-class PMUs do. It rejects the DC offset, harmonics and
 * off-nominal leakage.
 */
async function* cycles({ blocks, columns }: Table, waves: Set<number>, nominalHz: number): AsyncGenerator<Sample[]> {
  const fresh = (): Fit => new Fit(columns, waves);
  let [closing, opening] = [fresh(), fresh()];
  let [origin, cycle, lastCycles] = [Number.NaN, Number.NaN, Number.NaN];
  for await (const block of blocks) {
    const phasors: Sample[] = [];
    for (const { time, values } of block) {
      // Counting from a nearby whole second avoids the loss of precision that large Unix times would cause.
      if (Number.isNaN(origin)) origin = Math.floor(time);
      const elapsedCycles = (time - origin) * nominalHz;
      if (Math.floor(elapsedCycles) !== cycle) {
        // A full window has a weight of one cycle. A lower weight means the edge of the record, or a gap.
        if (closing.weight > 0.95) phasors.push({ time: origin + cycle / nominalHz, values: closing.values() });
        [closing, opening] = [Math.floor(elapsedCycles) === cycle + 1 ? opening : fresh(), fresh()];
        cycle = Math.floor(elapsedCycles);
      }
      const step = elapsedCycles - lastCycles;
      lastCycles = elapsedCycles;
      if (!(step > 0 && step <= 1.2 / MIN_SAMPLES_PER_CYCLE)) continue;
      const share = elapsedCycles - cycle;
      closing.add(values, 2 * Math.PI * share, step * (1 - share));
      opening.add(values, 2 * Math.PI * share, step * share);
    }
    yield phasors;
  }
}
