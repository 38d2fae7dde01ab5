/** Measures the oscillation energy that each line brings to its bus. docs/analyst/source.md gives the method. */
import { dot, mean, median, rms, sum, validMean } from "../../numerics/statistics";
import type { Channel } from "../signals/channel";
import type { Bus } from "../signals/channels/buses";
import { leastBlockS, type Phasors, phasorMeter, type ReadBack } from "../signals/envelope";

/** What one line, or a group of them, brings to the bus. Flows are in MW rad/s, and positive into the bus. */
export interface Flow {
  /** The line that brings the most comes first. Empty for the bus's unmetered connections. */
  lines: Bus["lines"];
  /** The whole flow in each block of time. */
  inflows: number[];
  /** What the flow would be in each block if the powers were in phase with the frequency and the voltage. */
  greatest: number[];
  /** The mean of the part that is reactive power in phase with the voltage. */
  voltagePart: number;
  /** The oscillation of the active and then the reactive power, as one vector. */
  waveform: number[];
  /** The steady power into the bus. */
  importMw: number;
  importMvar: number;
}

export interface BusFlows {
  lines: Flow[];
  /** What leaves by the metered lines and none of them brings, less what a static load there could account for. */
  unmetered: Flow;
  /** The flow that voltage-dependent loads could give out, going by the bus's own load and the power that passes it. */
  loadFlow: number;
}

export interface Subject {
  frequencyHz: number;
  /** How long the oscillation is known to have been there. */
  lastedS: number;
  /** The frequencies of the other oscillations at the site, whose energy must not be counted. */
  othersHz: number[];
}

/** One bus voltage's oscillation: its speed in rad/s, and its magnitude as a share of its level. */
interface Reference {
  speed: Phasors;
  size: Phasors;
}

interface Terminal extends Reference {
  line: Bus["lines"][0];
  power: Phasors;
  reactive: Phasors;
  importMw: number;
  importMvar: number;
}

const SPAN = { minCycles: 8, minS: 16, maxCycles: 30, maxS: 120 };
const MIN_BLOCKS = 4;
/** The taper of a block rejects whatever lies this many cycles a block away. */
const MAIN_LOBE_CYCLES = 2;
const RAD_PER_MILLICYCLE = (2 * Math.PI) / 1000;
/** The powers of parallel lines have at least this correlation, and amplitudes within this factor. */
const PARALLEL = { minCorrelation: 0.998, maxRatio: 3 };
const SAME_BUS = { minCorrelation: 0.95, maxRatio: 1.15 };
/** The power of a constant impedance varies as this power of the voltage, and that of other static loads by less. */
const LOAD_EXPONENT = 2;

/** Leaves out a bus that has too little data. */
export function measureFlows(buses: Bus[], read: ReadBack, { frequencyHz, lastedS, othersHz }: Subject): BusFlows[] {
  const leastS = Math.max(SPAN.minS, SPAN.minCycles / frequencyHz);
  const spanS = Math.max(leastS, Math.min(lastedS, Math.max(SPAN.maxS, SPAN.maxCycles / frequencyHz)));
  const partingS = Math.max(0, ...othersHz.map((hz) => MAIN_LOBE_CYCLES / Math.abs(hz - frequencyHz)));
  const partingCycles = Math.ceil(frequencyHz * Math.min(partingS, SPAN.maxS / MIN_BLOCKS));
  const blockS = Math.max(leastBlockS(frequencyHz), partingCycles / frequencyHz);
  const phasorsOf = phasorMeter(frequencyHz, blockS);
  // A block is a whole number of samples, so it may be a little longer than asked.
  const readS = Math.max(spanS, MIN_BLOCKS * blockS) + 1;
  const groups: { terminals: Terminal[]; speed: number[] | null }[] = [];
  for (const bus of buses) {
    const terminals = terminalsAt(bus, (channel) => read(channel, readS), phasorsOf);
    if (terminals.length === 0) continue;
    // Where each line has its own voltage transformer, lines whose frequencies oscillate alike are at the same bus.
    const speed = bus.lines.length > 1 ? null : partsOf(terminals[0].speed);
    const group = speed && groups.find((other) => other.speed && areAlike(other.speed, speed, SAME_BUS));
    if (group) group.terminals.push(...terminals);
    else groups.push({ terminals, speed });
  }
  return groups.flatMap(({ terminals }) => flowsAt(terminals, 2 * Math.PI * frequencyHz) ?? []);
}

export function inflowOf({ inflows }: Flow): number {
  return mean(inflows);
}

/** A growing oscillation carries more energy in each block. Only the scatter that its size does not explain is noise. */
export function standardErrorOf({ inflows, greatest }: Flow): number {
  const share = mean(inflows) / mean(greatest) || 0;
  return rms(inflows.map((inflow, block) => inflow - share * greatest[block])) / Math.sqrt(inflows.length - 1);
}

export function withParallelsJoined(flows: Flow[]): Flow[] {
  const groups: Flow[][] = [];
  for (const flow of flows.toSorted((a, b) => inflowOf(b) - inflowOf(a))) {
    const group = groups.find(
      ([first]) =>
        first.lines[0].plant === flow.lines[0].plant &&
        inflowOf(first) * inflowOf(flow) > 0 &&
        areAlike(first.waveform, flow.waveform, PARALLEL),
    );
    if (group) group.push(flow);
    else groups.push([flow]);
  }
  return groups.map((group) => totalOf(group, 1));
}

/** A line that lacks most of its data counts as unmetered. */
function terminalsAt(
  { frequency, voltage, lines }: Bus,
  read: (channel: Channel) => Float64Array,
  phasorsOf: (series: Float64Array) => Phasors,
): Terminal[] {
  const speed = scaled(phasorsOf(read(frequency)), RAD_PER_MILLICYCLE);
  const none = scaled(speed, 0);
  const volts = voltage && read(voltage);
  const size = volts ? withoutGaps(scaled(phasorsOf(volts), 1 / validMean(volts))) : none;
  const countOf = ({ cosines }: Phasors): number => cosines.filter(Number.isFinite).length;
  return lines.flatMap((line) => {
    const [mw, mvar] = [read(line.power), line.reactive && read(line.reactive)];
    // Currents flow out of the bus.
    const power = scaled(phasorsOf(mw), -1);
    if (Math.min(countOf(power), countOf(speed)) < Math.max(MIN_BLOCKS, countOf(speed) / 2)) return [];
    const reactive = mvar ? withoutGaps(scaled(phasorsOf(mvar), -1)) : none;
    return {
      line,
      speed,
      size,
      power,
      reactive,
      importMw: -validMean(mw),
      importMvar: mvar ? -validMean(mvar) || 0 : 0,
    };
  });
}

/**
 * A gap in one line alone would look like energy that an unmetered connection brings. And blocks from before the onset
 * would dilute each site's flow by a different share, so that the hub could not compare them.
 */
function usableBlocks(terminals: Terminal[]): number[] {
  const sizes = terminals[0].speed.cosines.map((_, block) =>
    terminals.reduce((total, { power, speed }) => total + mostOf(power, speed, block), 0),
  );
  const whole = sizes.map((_, block) => block).filter((block) => Number.isFinite(sizes[block]));
  const leastSize = median(whole.map((block) => sizes[block])) / 2;
  const large = whole.filter((block) => sizes[block] >= leastSize);
  return large.length >= MIN_BLOCKS ? large : whole;
}

function flowsAt(terminals: Terminal[], radPerS: number): BusFlows | null {
  const blocks = usableBlocks(terminals);
  if (blocks.length < MIN_BLOCKS) return null;
  const lines = terminals.map((terminal) => flowOf(terminal, blocks, radPerS));
  const rest = totalOf(lines, -1);
  const [{ speed, size }] = terminals;
  const meanOf = (each: (block: number) => number): number => mean(blocks.map(each));
  const perMw = LOAD_EXPONENT * meanOf((block) => inPhase(size, speed, block));
  const perMvar = LOAD_EXPONENT * radPerS * meanOf((block) => inPhase(size, size, block));
  const [byMw, byMvar] = [Math.max(0, Math.min(0, rest.importMw) * perMw), Math.max(0, rest.importMvar * perMvar)];
  const kept = Math.max(0, 1 - (byMw + byMvar) / inflowOf(rest));
  const passingMw = sum([...lines, rest].map(({ importMw }) => Math.abs(importMw))) / 2;
  return {
    lines,
    unmetered: {
      ...rest,
      lines: [],
      inflows: inflowOf(rest) > 0 ? rest.inflows.map((inflow) => kept * inflow) : rest.inflows,
      voltagePart: rest.voltagePart - byMvar,
    },
    loadFlow: (passingMw + Math.max(0, -rest.importMw)) * meanOf((block) => mostOf(size, speed, block)),
  };
}

/**
 * The dissipating energy flow, which is the mean of P d(angle)/dt + Q d(ln V)/dt, plus the reactive power that is in
 * phase with the voltage. A plant that drives the voltage raises Q as V rises, and one that answers lowers it.
 */
function flowOf(terminal: Terminal, blocks: number[], radPerS: number): Flow {
  const { line, speed, size, power, reactive, importMw, importMvar } = terminal;
  const voltageParts = blocks.map((block) => radPerS * inPhase(reactive, size, block));
  const dissipating = (block: number): number =>
    inPhase(power, speed, block) +
    (radPerS * (reactive.cosines[block] * size.sines[block] - reactive.sines[block] * size.cosines[block])) / 2;
  const waveform: number[] = [];
  for (const { cosines, sines } of [power, reactive])
    for (const block of blocks) waveform.push(cosines[block], sines[block]);
  return {
    lines: [line],
    inflows: blocks.map((block, at) => dissipating(block) + voltageParts[at]),
    greatest: blocks.map((block) => mostOf(power, speed, block) + radPerS * mostOf(reactive, size, block)),
    voltagePart: mean(voltageParts),
    waveform,
    importMw,
    importMvar,
  };
}

function totalOf(flows: Flow[], sign: number): Flow {
  const total = (read: (flow: Flow) => number): number => sign * sum(flows.map(read));
  const totals = (part: "inflows" | "greatest" | "waveform"): number[] => {
    const sums = flows[0][part].map(() => 0);
    for (const { [part]: values } of flows) for (let at = 0; at < sums.length; at++) sums[at] += sign * values[at];
    return sums;
  };
  return {
    lines: flows.flatMap(({ lines }) => lines),
    inflows: totals("inflows"),
    greatest: totals("greatest").map(Math.abs),
    voltagePart: total(({ voltagePart }) => voltagePart),
    waveform: totals("waveform"),
    importMw: total(({ importMw }) => importMw),
    importMvar: total(({ importMvar }) => importMvar),
  };
}

/** The mean of the product of two sinusoids. */
function inPhase(a: Phasors, b: Phasors, block: number): number {
  return (a.cosines[block] * b.cosines[block] + a.sines[block] * b.sines[block]) / 2;
}

function mostOf(a: Phasors, b: Phasors, block: number): number {
  return Math.sqrt(inPhase(a, a, block) * inPhase(b, b, block));
}

function scaled({ blockS, cosines, sines }: Phasors, factor: number): Phasors {
  return { blockS, cosines: cosines.map((part) => factor * part), sines: sines.map((part) => factor * part) };
}

function withoutGaps({ blockS, cosines, sines }: Phasors): Phasors {
  return { blockS, cosines: cosines.map((part) => part || 0), sines: sines.map((part) => part || 0) };
}

function partsOf(phasors: Phasors): number[] {
  const { cosines, sines } = withoutGaps(phasors);
  return [...cosines, ...sines];
}

function areAlike(a: number[], b: number[], { minCorrelation, maxRatio }: typeof PARALLEL): boolean {
  const [sizeA, sizeB] = [Math.sqrt(dot(a, a)), Math.sqrt(dot(b, b))];
  return Math.max(sizeA / sizeB, sizeB / sizeA) <= maxRatio && dot(a, b) >= minCorrelation * sizeA * sizeB;
}
