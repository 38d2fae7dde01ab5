/** A seeded site of many PMUs that share a few ambient modes. It is cheap enough to simulate for load tests. */

import { randomLcg, randomNormal } from "d3-random";
import type { Recording } from "../recordings/recording";
import { InputError } from "../samples/input-error";
import { type Layout, layoutOf, layoutProblem, type Sample, wrapAngle } from "../samples/layout";
import { FORCED_LEAD_RAD, MEASUREMENT_NOISE, PER_MW } from "./grid";

/** A forced oscillation whose source is towards the first line of one PMU. It is smaller on the other lines. */
export interface Burst {
  hz: number;
  mw: number;
  from: number;
  to: number;
  /** Counted from 0. */
  pmu: number;
}

export interface WideSite {
  seed: number;
  seconds: number;
  rateHz: number;
  pmus: number;
  /** Each PMU gives a frequency and a voltage. The rest are the P and Q of lines, which the PMUs share evenly. */
  channels: number;
  bursts?: Burst[];
}

const NOMINAL_HZ = 60;
const BUS_VOLTS = 199_186;
const MODES = [
  { hz: 0.27, dampingPct: 12, ambientMw: 0.7 },
  { hz: 0.63, dampingPct: 8, ambientMw: 0.6 },
  { hz: 1.15, dampingPct: 10, ambientMw: 0.4 },
];
const DRIFT = { loadMw: 1, relativeVolts: 2e-4, frequencyHz: 0.012, timeConstantS: 20 };
/** The largest share of a burst that appears on any other line or bus. */
const FORCED_SPREAD = 0.2;

/** A bus or a line, with its share of each mode and of a burst, and its own slow drift. */
interface Place {
  shares: number[];
  forcedShare: number;
  drift: number;
}

interface Station extends Place {
  angleRad: number;
  lastAngleRad: number;
  lines: (Place & { mw: number; mvar: number })[];
}

export function wideSiteRecording(site: WideSite): Recording {
  const { rateHz, seconds } = site;
  const lineCounts = lineCountsOf(site);
  const layout = layoutFor(lineCounts, rateHz);
  const problem = layoutProblem(layout);
  if (problem) throw new InputError(`the site cannot be simulated: ${problem}`);
  async function* blocks(): AsyncGenerator<Sample[]> {
    const next = siteStepper(site, lineCounts, layout.valueCount);
    // Each block is one sample, so that a device that plays it never stalls while a whole second is computed.
    for (let index = 0; index < seconds * rateHz; index++) yield [next(index / rateHz)];
  }
  return { layout, blocks: blocks(), notes: [], warnings: [], size: { totalBytes: 0, readBytes: 0 } };
}

function lineCountsOf({ pmus, channels }: WideSite): number[] {
  const lines = channels / 2 - pmus;
  if (!Number.isInteger(pmus) || !Number.isInteger(lines) || pmus < 1 || lines < pmus) {
    throw new InputError(`${pmus} PMUs cannot give ${channels} channels: it takes an even number, and 4 or more each`);
  }
  return Array.from({ length: pmus }, (_, pmu) => Math.ceil((lines - pmu) / pmus));
}

function layoutFor(lineCounts: number[], rateHz: number): Layout {
  return layoutOf(
    rateHz,
    lineCounts.flatMap((lineCount, pmu) => {
      const station = `BUS${pmu + 1}`;
      const current = (line: number): string => `${station}.Line${line + 1}`;
      return [
        { name: `${station}.V`, station, kind: "voltage" as const, unit: "V" },
        ...Array.from({ length: lineCount }, (_, line) => ({
          name: current(line),
          station,
          kind: "current" as const,
          unit: "A",
        })),
        { name: `${station}.F`, station, kind: "frequency" as const, unit: "Hz" },
      ];
    }),
  );
}

function siteStepper(site: WideSite, lineCounts: number[], valueCount: number): (time: number) => Sample {
  const uniform = randomLcg(site.seed);
  const noise = randomNormal.source(uniform)();
  const signed = (): number => 2 * uniform() - 1;
  const place = (): Place => ({ shares: MODES.map(signed), forcedShare: FORCED_SPREAD * signed(), drift: 0 });
  const stations = lineCounts.map(
    (lineCount): Station => ({
      ...place(),
      angleRad: 0.5 * signed(),
      lastAngleRad: Number.NaN,
      lines: Array.from({ length: lineCount }, () => ({ ...place(), mw: 300 + 200 * signed(), mvar: 60 * signed() })),
    }),
  );
  const stepS = 1 / site.rateHz;
  const oscillations = MODES.map(() => ({ real: 0, imaginary: 0 }));
  const driftPerStep = Math.sqrt((2 * stepS) / DRIFT.timeConstantS);
  const drifted = (value: number, size: number): number =>
    value * (1 - stepS / DRIFT.timeConstantS) + size * driftPerStep * noise();
  const ambientMw = ({ shares }: Place): number =>
    oscillations.reduce((total, oscillation, mode) => total + shares[mode] * oscillation.real, 0);
  let offsetHz = 0;
  let driftRad = 0;

  return (time) => {
    for (const [position, { hz, dampingPct, ambientMw: sizeMw }] of MODES.entries()) {
      const { real, imaginary } = oscillations[position];
      const turnRad = 2 * Math.PI * hz * stepS;
      const decay = Math.exp((-dampingPct / 100) * turnRad);
      const shove = sizeMw * Math.sqrt(2 * 0.05 * turnRad) * noise();
      oscillations[position] = {
        real: decay * (real * Math.cos(turnRad) - imaginary * Math.sin(turnRad)),
        imaginary: decay * (real * Math.sin(turnRad) + imaginary * Math.cos(turnRad)) + shove,
      };
    }
    offsetHz = drifted(offsetHz, DRIFT.frequencyHz);
    driftRad = wrapAngle(driftRad + 2 * Math.PI * offsetHz * stepS);
    const bursts = (site.bursts ?? []).filter(({ from, to }) => from <= time && time < to);
    const forcedMw = ({ forcedShare }: Place, pmu: number | null, lagRad: number): number =>
      bursts.reduce((total, { hz, mw, from, pmu: source }) => {
        return total + (pmu === source ? 1 : forcedShare) * mw * Math.sin(2 * Math.PI * hz * (time - from) - lagRad);
      }, 0);

    const values = new Float64Array(valueCount);
    let at = 0;
    for (const [pmu, station] of stations.entries()) {
      station.drift = drifted(station.drift, DRIFT.relativeVolts);
      const oscillationMw = ambientMw(station) + forcedMw(station, pmu, 0);
      const oscillationRad = PER_MW.angleRad * oscillationMw + MEASUREMENT_NOISE.angleRad * noise();
      const angleRad = wrapAngle(station.angleRad + driftRad + oscillationRad);
      const volts =
        BUS_VOLTS *
        (1 + station.drift + PER_MW.relativeVolts * oscillationMw + MEASUREMENT_NOISE.relativeVolts * noise());
      values[at++] = volts;
      values[at++] = angleRad;
      for (const line of station.lines) {
        line.drift = drifted(line.drift, DRIFT.loadMw);
        const ownMw = ambientMw(line) + forcedMw(line, line === station.lines[0] ? pmu : null, FORCED_LEAD_RAD);
        const mw = line.mw + ownMw + line.drift + MEASUREMENT_NOISE.mw * noise();
        const mvar = line.mvar + PER_MW.mvar * ownMw + MEASUREMENT_NOISE.mw * noise();
        values[at++] = (1e6 * Math.sqrt(mw * mw + mvar * mvar)) / (3 * volts);
        values[at++] = wrapAngle(angleRad - Math.atan2(mvar, mw));
      }
      values[at++] = NOMINAL_HZ + (wrapAngle(angleRad - station.lastAngleRad) || 0) / (2 * Math.PI * stepS);
      station.lastAngleRad = angleRad;
    }
    return { time, values };
  };
}
