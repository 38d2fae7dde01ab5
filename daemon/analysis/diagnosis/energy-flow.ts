/** Finds the source direction by dissipating energy flow: the line that brings an oscillation's energy to the bus. */
import { dot, maxBy, mean, rms, sum, validMean } from "../../numerics/statistics";
import type { Channel } from "../signals/channel";
import type { Bus } from "../signals/channels/buses";
import { type Phasors, phasorMeter, type ReadBack } from "../signals/envelope";

export interface Source {
  line: string;
  /** This line and the lines that run parallel to it. */
  alike: string[];
  /** From 0 to 1: the line's share of the total inflow, reduced for the uncertainty from noise. */
  confidence: number;
  /** The inflow on this line, in MW rad/s. */
  energyFlow: number;
  /** False if the evidence is enough to keep naming this line, but not to name it for the first time. */
  isSure: boolean;
}

export interface LineFlow {
  line: string;
  /** Into the bus, in MW rad/s. */
  energyFlow: number;
}

/** The flows at the bus through which the most energy passes. */
export interface Flows {
  frequencyHz: number;
  lines: LineFlow[];
  source: Source | null;
}

interface Flow {
  /** The line that carries the most energy comes first. */
  lines: string[];
  power: Phasors;
  /**
   * For each block, the flow into the bus, and the greatest possible flow (with power and frequency in phase). Both are
   * zero where data is missing.
   */
  inflows: number[];
  greatest: number[];
}

const SPAN = { minCycles: 8, minS: 16, maxCycles: 30, maxS: 120 };
const MIN_BLOCKS = 4;
/** Certainty is the inflow divided by its standard error. */
const MIN_CERTAINTY = { toName: 4, toKeep: 1.5 };
const MIN_SHARE_OF_INFLOW = 0.65;
/** If much more energy leaves than enters, the source is at this bus or behind a line that is not measured. */
const MIN_SHARE_OF_OUTFLOW = 0.4;
/** Within about a degree of quadrature, the angle between power and frequency is within the PMU's own timing error. */
const MIN_SHARE_OF_GREATEST = 0.02;
/** The powers of parallel lines have at least this correlation, and amplitudes within this factor. */
const PARALLEL = { minCorrelation: 0.998, maxRatio: 3 };
const SAME_BUS = { minCorrelation: 0.95, maxRatio: 1.15 };

/** `lastedS` is how long the oscillation is known to have been there. */
export function findFlows(buses: Bus[], read: ReadBack, frequencyHz: number, lastedS: number): Flows {
  const leastS = Math.max(SPAN.minS, SPAN.minCycles / frequencyHz);
  const spanS = Math.max(leastS, Math.min(lastedS, Math.max(SPAN.maxS, SPAN.maxCycles / frequencyHz)));
  // Blocks are whole cycles long, so a little more is read than they need.
  const readSpan = (channel: Channel): Float64Array => read(channel, spanS + 2 + 0.5 / frequencyHz);
  const phasorsOf = phasorMeter(frequencyHz);
  const groups: { speed: Phasors; flows: Flow[]; isTerminals: boolean }[] = [];
  for (const bus of buses) {
    const speed = phasorsOf(readSpan(bus.frequency));
    const flows = flowsAt(bus, speed, readSpan, phasorsOf, frequencyHz);
    // Where each line has its own voltage transformer, lines whose frequencies oscillate alike are at the same bus.
    const isTerminals = bus.lines.length === 1;
    const group = groups.find(
      (other) => isTerminals && other.isTerminals && oscillateAlike(other.speed, speed, SAME_BUS),
    );
    if (group) group.flows.push(...flows);
    else groups.push({ speed, flows, isTerminals });
  }
  // Where several buses are watched, the one through which most energy passes is nearest to the source.
  const busiest = maxBy(groups, ({ flows }) => sum(flows.map(({ inflows }) => Math.abs(sum(inflows)))));
  const flows = busiest?.flows ?? [];
  const lines = flows.map(({ lines: [line], inflows }) => ({ line, energyFlow: mean(inflows) }));
  return { frequencyHz, lines, source: leadingInflow(withParallelsJoined(flows)) };
}

/** The rate of the integral of dP d(angle) + dQ d(ln V). Currents flow out of the bus, so the sign is reversed. */
function flowsAt(
  { voltage, lines }: Bus,
  speed: Phasors,
  read: (channel: Channel) => Float64Array,
  phasorsOf: (series: Float64Array) => Phasors,
  hz: number,
): Flow[] {
  const volts = voltage && read(voltage);
  const size = volts && phasorsOf(volts);
  const level = volts ? validMean(volts) : Number.NaN;
  const radPerMhz = (2 * Math.PI) / 1000;
  return lines.flatMap(({ name, power: powerChannel, reactive: reactiveChannel }) => {
    const power = phasorsOf(read(powerChannel));
    const reactive = reactiveChannel && phasorsOf(read(reactiveChannel));
    const inflows = power.cosines.map((cosine, block) => {
      const byAngle = radPerMhz * (cosine * speed.cosines[block] + power.sines[block] * speed.sines[block]);
      const quadrature =
        reactive && size
          ? reactive.cosines[block] * size.sines[block] - reactive.sines[block] * size.cosines[block]
          : 0;
      return -(byAngle + ((2 * Math.PI * hz * quadrature) / level || 0)) / 2;
    });
    if (inflows.filter(Number.isFinite).length < MIN_BLOCKS) return [];
    const sizeOf = ({ cosines, sines }: Phasors, block: number): number => Math.hypot(cosines[block], sines[block]);
    const greatest = inflows.map((_, block) => (radPerMhz * sizeOf(power, block) * sizeOf(speed, block)) / 2 || 0);
    return [{ lines: [name], power, greatest, inflows: inflows.map((inflow) => inflow || 0) }];
  });
}

function partsOf({ cosines, sines }: Phasors): number[] {
  return [...cosines, ...sines].map((part) => part || 0);
}

function withParallelsJoined(flows: Flow[]): Flow[] {
  const groups: Flow[] = [];
  for (const flow of flows.toSorted((a, b) => Math.abs(mean(b.inflows)) - Math.abs(mean(a.inflows)))) {
    const group = groups.find(({ power }) => oscillateAlike(power, flow.power, PARALLEL));
    if (!group) groups.push({ ...flow });
    else {
      group.inflows = group.inflows.map((inflow, block) => inflow + flow.inflows[block]);
      group.lines = [...group.lines, ...flow.lines];
      group.greatest = group.greatest.map((most, block) => most + flow.greatest[block]);
    }
  }
  return groups;
}

function oscillateAlike(first: Phasors, second: Phasors, { minCorrelation, maxRatio }: typeof PARALLEL): boolean {
  const [a, b] = [partsOf(first), partsOf(second)];
  const [sizeA, sizeB] = [Math.sqrt(dot(a, a)), Math.sqrt(dot(b, b))];
  return Math.max(sizeA / sizeB, sizeB / sizeA) <= maxRatio && dot(a, b) >= minCorrelation * sizeA * sizeB;
}

function leadingInflow(flows: Flow[]): Source | null {
  const leader = maxBy(flows, ({ inflows }) => mean(inflows));
  if (!leader) return null;
  const inflow = mean(leader.inflows);
  const total = (sign: number): number => sum(flows.map(({ inflows }) => Math.max(0, sign * mean(inflows))));
  // A growing oscillation carries more energy in each block. Only the scatter that its amplitude does not explain is
  // noise.
  const { inflows, greatest } = leader;
  const shareOfGreatest = inflow / mean(greatest);
  const noise = rms(inflows.map((each, block) => each - shareOfGreatest * greatest[block]));
  const certainty = (inflow * Math.sqrt(inflows.length - 1)) / noise;
  const share = inflow / total(1);
  const standsOut =
    certainty >= MIN_CERTAINTY.toKeep &&
    share >= MIN_SHARE_OF_INFLOW &&
    inflow >= MIN_SHARE_OF_OUTFLOW * total(-1) &&
    shareOfGreatest >= MIN_SHARE_OF_GREATEST;
  return standsOut
    ? {
        line: leader.lines[0],
        alike: leader.lines,
        confidence: share * (1 - 1 / certainty),
        energyFlow: inflow,
        isSure: certainty >= MIN_CERTAINTY.toName,
      }
    : null;
}
