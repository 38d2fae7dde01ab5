/** A seeded grid of a few modes, as one substation with three lines would measure it. */
import { randomLcg, randomNormal } from "d3-random";
import type { Recording } from "../recordings/recording";
import { valuePool } from "../recordings/value-pool";
import { InputError } from "../samples/input-error";
import { layoutOf, layoutProblem, type Sample, wrapAngle } from "../samples/layout";

interface SimulatedMode {
  hz: number;
  dampingPct: number;
  /** The mode's typical amplitude on the first line at 5% damping. Less damping gives a larger amplitude. */
  ambientMw?: number;
  changes?: { at: number; dampingPct: number }[];
}

export interface Scenario {
  seed: number;
  seconds: number;
  rateHz?: number;
  modes: SimulatedMode[];
  /** Disturbances. Each excites the first mode to this amplitude, and the other modes to less. */
  kicks?: { at: number; mw: number }[];
  /** Forced oscillations. Each has this amplitude on the line towards its source, by default the first line. */
  forcing?: { hz: number; mw: number; from: number; to?: number; line?: (typeof LINES)[number]["name"] }[];
  /** Step changes in the first line's load. */
  steps?: { at: number; mw: number }[];
  /** The events repeat with this period. The noise does not repeat. */
  repeatS?: number;
  /** Scales each oscillation in the bus angle. It is negative at the far end of the grid, and 1 by default. */
  share?: number;
  /** The site measures no currents. */
  voltageOnly?: boolean;
}

const STATION = "SIM";
const NOMINAL_HZ = 50;
const BUS_VOLTS = 230_940;
const LINES = [
  { name: "North", mw: 420, mvar: 60 },
  { name: "East", mw: -260, mvar: -25 },
  { name: "South", mw: -160, mvar: -35 },
] as const;
/** Each line's share of a mode. Mode n uses row n, wrapping around. Each row sums to zero, as at a real bus. */
const SHARES = [
  [1, -0.65, -0.35],
  [1, 0.5, -1.5],
  [1, -1.3, 0.3],
];
/** The change in the other quantities for each megawatt of oscillation. */
export const PER_MW = { mvar: -0.2, angleRad: 4e-4, relativeVolts: -1e-4 };
/** The bus angle leads a forced oscillation's power by this angle, so that energy flows in from the source's line. */
export const FORCED_LEAD_RAD = 0.5;
export const MEASUREMENT_NOISE = { mw: 0.03, angleRad: 1e-5, relativeVolts: 1e-5 };
const DRIFT = { loadMw: 1, frequencyHz: 0.012, timeConstantS: 20 };
const DEFAULT_AMBIENT_MW = 0.6;
const OTHER_MODES_KICK_SHARE = 0.3;
/** An unstable mode levels off in a limit cycle: its damping rises by 1% at this amplitude. */
const SATURATION_MW = 80;

/** The forcing amplitude that makes the bus frequency oscillate by this much. */
export function forcingMwFor(frequencyMhz: number, hz: number): number {
  return frequencyMhz / (1000 * hz * PER_MW.angleRad);
}

export function simulatedRecording(scenario: Scenario): Recording {
  const rateHz = scenario.rateHz ?? 50;
  const lines = scenario.voltageOnly ? [] : LINES;
  const layout = layoutOf(rateHz, [
    { name: `${STATION}.V`, station: STATION, kind: "voltage", unit: "V" },
    ...lines.map(({ name }) => ({ name: `${STATION}.${name}`, station: STATION, kind: "current" as const, unit: "A" })),
    { name: `${STATION}.F`, station: STATION, kind: "frequency", unit: "Hz" },
  ]);
  const problem = layoutProblem(layout);
  if (problem) throw new InputError(`the scenario cannot be simulated: ${problem}`);
  async function* blocks(): AsyncGenerator<Sample[]> {
    const next = gridStepper(scenario, rateHz);
    for (let first = 0; first < scenario.seconds * rateHz; first += rateHz) {
      yield Array.from({ length: Math.min(rateHz, scenario.seconds * rateHz - first) }, (_, index) =>
        next(first + index),
      );
    }
  }
  return { layout, blocks: blocks(), notes: [], warnings: [], size: { totalBytes: 0, readBytes: 0 } };
}

function gridStepper(scenario: Scenario, rateHz: number): (index: number) => Sample {
  const noise = randomNormal.source(randomLcg(scenario.seed))();
  const stepS = 1 / rateHz;
  const oscillations = scenario.modes.map(() => ({ real: 0, imaginary: 0 }));
  const loadsMw = LINES.map(() => 0);
  const lineCount = scenario.voltageOnly ? 0 : LINES.length;
  const newValues = valuePool(3 + 2 * lineCount);
  let offsetHz = 0;
  let driftRad = 0;
  let lastAngleRad = 0;
  const drifted = (value: number, size: number): number =>
    value * (1 - stepS / DRIFT.timeConstantS) + size * Math.sqrt((2 * stepS) / DRIFT.timeConstantS) * noise();

  return (index) => {
    const time = index / rateHz;
    const clock = time % (scenario.repeatS ?? Number.POSITIVE_INFINITY);
    const kickMw = scenario.kicks?.find(({ at }) => Math.round(at * rateHz) === Math.round(clock * rateHz))?.mw ?? 0;

    for (const [position, mode] of scenario.modes.entries()) {
      const { real, imaginary } = oscillations[position];
      const setPct = mode.changes?.findLast(({ at }) => at <= clock)?.dampingPct ?? mode.dampingPct;
      const ratio = (setPct + (setPct < 0 ? (real ** 2 + imaginary ** 2) / SATURATION_MW ** 2 : 0)) / 100;
      const turnRad = 2 * Math.PI * mode.hz * stepS;
      const decay = Math.exp((-ratio * turnRad) / Math.sqrt(1 - ratio ** 2));
      const shove = (mode.ambientMw ?? DEFAULT_AMBIENT_MW) * Math.sqrt(2 * 0.05 * turnRad) * noise();
      const kick = kickMw * (position === 0 ? 1 : OTHER_MODES_KICK_SHARE);
      // Noise and disturbances act on the machines' speed, which is the imaginary part, so power itself never jumps.
      oscillations[position] = {
        real: decay * (real * Math.cos(turnRad) - imaginary * Math.sin(turnRad)),
        imaginary: decay * (real * Math.sin(turnRad) + imaginary * Math.cos(turnRad)) + shove - kick,
      };
    }
    const forcedMw = LINES.map(() => 0);
    let forcedAtBusMw = 0;
    for (const { hz, mw, from, to = Number.POSITIVE_INFINITY, line = "North" } of scenario.forcing ?? []) {
      if (clock < from || clock >= to) continue;
      const phaseRad = 2 * Math.PI * hz * (clock - from);
      const source = LINES.findIndex(({ name }) => name === line);
      for (const [rank, share] of SHARES[0].entries())
        forcedMw[(source + rank) % LINES.length] += share * mw * Math.sin(phaseRad - FORCED_LEAD_RAD);
      forcedAtBusMw += mw * Math.sin(phaseRad);
    }
    const steppedMw = (scenario.steps ?? []).reduce((total, { at, mw }) => total + (at <= clock ? mw : 0), 0);
    const oscillationMw = oscillations.reduce((total, oscillation) => total + oscillation.real, forcedAtBusMw);

    offsetHz = drifted(offsetHz, DRIFT.frequencyHz);
    driftRad = wrapAngle(driftRad + 2 * Math.PI * offsetHz * stepS);
    const angleRad = wrapAngle(
      driftRad + (scenario.share ?? 1) * PER_MW.angleRad * oscillationMw + MEASUREMENT_NOISE.angleRad * noise(),
    );
    const volts = BUS_VOLTS * (1 + PER_MW.relativeVolts * oscillationMw + MEASUREMENT_NOISE.relativeVolts * noise());
    const values = newValues();
    values[0] = volts;
    values[1] = angleRad;
    for (let position = 0; position < lineCount; position++) {
      const line = LINES[position];
      loadsMw[position] = drifted(loadsMw[position], DRIFT.loadMw);
      let ownMw = forcedMw[position];
      for (let mode = 0; mode < oscillations.length; mode++)
        ownMw += SHARES[mode % SHARES.length][position] * oscillations[mode].real;
      const mw = line.mw + ownMw + SHARES[0][position] * steppedMw + loadsMw[position] + MEASUREMENT_NOISE.mw * noise();
      const mvar = line.mvar + PER_MW.mvar * ownMw + MEASUREMENT_NOISE.mw * noise();
      values[2 + 2 * position] = (1e6 * Math.hypot(mw, mvar)) / (3 * volts);
      values[3 + 2 * position] = wrapAngle(angleRad - Math.atan2(mvar, mw));
    }
    values[values.length - 1] = NOMINAL_HZ + (wrapAngle(angleRad - lastAngleRad) * rateHz) / (2 * Math.PI);
    lastAngleRad = angleRad;
    return { time, values };
  };
}
