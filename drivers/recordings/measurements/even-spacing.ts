/** Rows at uneven times, interpolated to even ones. */
import { DATED_FROM, MAX_RATE_HZ, MIN_DEVICE_RATE_HZ, type Sample } from "../../samples/layout";
import { BLOCK_ROWS, isAngle, type Table } from "../table";

export interface EvenSpacing {
  rateHz: number;
  /** A longer step is a gap in the data. */
  maxStepS: number;
  note: string;
}

/** A row is unevenly spaced if it is more than this share of a period from where the rate would put it. */
const MAX_JITTER = 0.3;
const MAX_OUT_OF_STEP_SHARE = 0.02;
/** Interpolating a measurement over more than this time, or over more than two usual periods, would invent data. */
const MAX_INTERPOLATED_S = 0.25;
/** A simulation may use a far higher rate than any mode needs. */
const MAX_EVEN_RATE_HZ = 1000;
/**
 * A solver takes a long step where nothing happens, so its steps are bridged. Its unusual steps come in runs, whereas a
 * recorder's gaps come singly.
 */
const SOLVER = {
  maxStepS: 10,
  maxRowsInStep: 20_000,
  leastRateHz: 30,
  unusualFactor: 2.5,
  minRunShare: 0.02,
  minRunSteps: 3,
};

/** Null if the rows are even enough as they are. */
export function evenSpacingOf({ head, rateHz: usualHz }: Table): EvenSpacing | null {
  const stepsS = head
    .slice(1)
    .map(({ time }, index) => time - head[index].time)
    .filter((stepS) => stepS > 0);
  const periods = stepsS.map((stepS) => stepS * usualHz);
  const isUnusual = (count: number): boolean => Math.abs(Math.log(count)) > Math.log(SOLVER.unusualFactor);
  const inRuns = periods.filter((count, at) => isUnusual(count) && isUnusual(periods[at - 1])).length;
  const hasRuns = inRuns >= Math.max(SOLVER.minRunSteps, SOLVER.minRunShare * periods.length);
  const isUndated = head[0]?.time < DATED_FROM;
  if (isUndated && hasRuns) {
    const rateHz = Math.round(Math.min(MAX_EVEN_RATE_HZ, Math.max(SOLVER.leastRateHz, 1 / prevailingStepS(stepsS))));
    return solverSpacing(rateHz);
  }
  // Such a rate is a solver's too, and its first rows may show only the short steps of a fault. The rate is kept if it
  // can be, since interpolating to a lower one would fold a converter's ripple down.
  if (isUndated && usualHz > MAX_EVEN_RATE_HZ)
    return solverSpacing(Number.isInteger(usualHz) && usualHz <= MAX_RATE_HZ ? usualHz : MAX_EVEN_RATE_HZ);

  const outOfStep = periods.filter(
    (count) => count < 1 - MAX_JITTER || Math.abs(count - Math.round(count)) > MAX_JITTER,
  );
  // Slow rows have no band to spare for interpolating to another rate.
  const rateHz =
    usualHz < MIN_DEVICE_RATE_HZ ? Number(usualHz.toPrecision(3)) : Math.min(MAX_EVEN_RATE_HZ, Math.round(usualHz));
  const isRound = usualHz < MIN_DEVICE_RATE_HZ ? Math.abs(rateHz / usualHz - 1) < 1e-6 : Number.isInteger(usualHz);
  if (isRound && outOfStep.length <= MAX_OUT_OF_STEP_SHARE * periods.length) return null;
  const note = `rows are uneven or their rate is not a whole number, so they are interpolated to ${rateHz} a second`;
  return { rateHz, maxStepS: Math.max(MAX_INTERPOLATED_S, 2 / rateHz), note };
}

function solverSpacing(rateHz: number): EvenSpacing {
  return {
    rateHz,
    maxStepS: Math.min(SOLVER.maxStepS, SOLVER.maxRowsInStep / rateHz),
    note: `the rows are a solver's steps, and are interpolated to ${rateHz} a second`,
  };
}

/** Half of the time passes in steps that are this long or shorter. */
function prevailingStepS(stepsS: number[]): number {
  let leftS = stepsS.reduce((total, stepS) => total + stepS, 0) / 2;
  for (const stepS of new Float64Array(stepsS).sort()) {
    leftS -= stepS;
    if (leftS <= 0) return stepS;
  }
  return 0;
}

export async function* evened({ blocks, columns }: Table, { rateHz, maxStepS }: EvenSpacing): AsyncGenerator<Sample[]> {
  const between = (before: Sample, after: Sample, time: number): Sample => {
    const share = (time - before.time) / (after.time - before.time);
    const values = before.values.map((value, index) => {
      const change = after.values[index] - value;
      if (columns[index].role === "status") return value | after.values[index];
      return value + share * (isAngle(columns[index]) ? change - 360 * Math.round(change / 360) : change);
    });
    return { time, values };
  };

  let before: Sample | null = null;
  let even: Sample[] = [];
  for await (const block of blocks) {
    for (const sample of block) {
      if (before && sample.time > before.time && sample.time - before.time <= maxStepS) {
        const first = Math.ceil(before.time * rateHz);
        const count = Math.ceil(sample.time * rateHz) - first;
        for (let step = 0; step < count; step++) even.push(between(before, sample, (first + step) / rateHz));
      }
      before = sample;
      if (even.length < BLOCK_ROWS) continue;
      yield even;
      even = [];
    }
  }
  yield even;
}
