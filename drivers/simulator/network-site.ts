/** One bus of a simulated network, as the PMU at that substation would measure it. */
import { randomLcg, randomNormal } from "d3-random";
import type { Recording } from "../recordings/recording";
import { layoutOf, type Sample, wrapAngle } from "../samples/layout";
import { MEASUREMENT_NOISE } from "./grid";
import { type Bus, type Network, NOMINAL_HZ, NOMINAL_KV, neighboursOf, networkStepper } from "./network";

const STATION = "PMU";
const PLANT_LINE = "Gen";
const RATE_HZ = 50;
const PHASE_VOLTS = (1000 * NOMINAL_KV) / Math.sqrt(3);

/** Each site steps its own copy of the whole grid. The copies share a seed, so they agree without sharing state. */
export function siteRecording(network: Network, bus: Bus, seconds: number): Recording {
  const lines = [...neighboursOf(network, bus.name).map(({ name }) => name), ...(bus.plant ? [PLANT_LINE] : [])];
  const layout = layoutOf(RATE_HZ, [
    { name: `${STATION}.V`, station: STATION, kind: "voltage", unit: "V" },
    ...lines.map((name) => ({ name: `${STATION}.${name}`, station: STATION, kind: "current" as const, unit: "A" })),
    { name: `${STATION}.F`, station: STATION, kind: "frequency", unit: "Hz" },
  ]);
  async function* blocks(): AsyncGenerator<Sample[]> {
    const step = networkStepper(network, bus.name, RATE_HZ);
    const noise = randomNormal.source(randomLcg(network.seed + 1 + network.buses.indexOf(bus)))();
    let lastAngleRad: number | undefined;
    const sampleAt = (time: number): Sample => {
      const state = step(time);
      const angleRad = state.angleRad + MEASUREMENT_NOISE.angleRad * noise();
      const volts = PHASE_VOLTS * (state.relativeVolts + MEASUREMENT_NOISE.relativeVolts * noise());
      const currents = state.flows.flatMap((flow) => {
        const [mw, mvar] = [flow.mw, flow.mvar].map((value) => value + MEASUREMENT_NOISE.mw * noise());
        return [(1e6 * Math.hypot(mw, mvar)) / (3 * volts), wrapAngle(angleRad - Math.atan2(mvar, mw))];
      });
      const frequencyHz = NOMINAL_HZ + ((angleRad - (lastAngleRad ?? angleRad)) * RATE_HZ) / (2 * Math.PI);
      lastAngleRad = angleRad;
      return { time, values: Float64Array.of(volts, wrapAngle(angleRad), ...currents, frequencyHz) };
    };
    for (let second = 0; second < seconds; second++)
      yield Array.from({ length: RATE_HZ }, (_, frame) => sampleAt(second + frame / RATE_HZ));
  }
  return { layout, blocks: blocks(), notes: [], warnings: [], size: { totalBytes: 0, readBytes: 0 } };
}

/** The channel rule that marks the connection of this bus's plant, if it has one. */
export function plantRules({ plant }: Bus): { match: string; plant: string }[] {
  return plant ? [{ match: `${STATION}.${PLANT_LINE}`, plant: plant.name }] : [];
}
