/** Decides from the energy flows where an oscillation comes from, how sure that is, and what each plant is doing. */
import { dot, maxBy, mean, sum } from "../../numerics/statistics";
import { type BusFlows, type Flow, inflowOf, standardErrorOf, withParallelsJoined } from "./energy-flow";

/** Where the energy enters the bus. */
export interface Entry {
  /** The probability that the source lies there. */
  confidence: number;
  /** In MW rad/s. */
  energyFlow: number;
  /** The share of that flow which is reactive power in phase with the voltage. The first release did not measure it. */
  voltageShare?: number;
  /** The steady power that enters there. The first release did not measure it. */
  importMw?: number;
}

export interface PlantRole {
  name: string;
  line: string;
  role: "causing" | "damping" | "undetermined";
}

export interface Attribution {
  source: (Entry & { line: string }) | null;
  localSource: Entry | null;
  /** Only where a channel rule marks a line as a plant's connection. */
  plants?: PlantRole[];
}

export interface LineFlow {
  line: string;
  /** Into the bus, in MW rad/s. */
  energyFlow: number;
}

/** The flows at the bus that takes in the most energy. */
export interface Flows {
  frequencyHz: number;
  lines: LineFlow[];
}

export interface Location {
  attribution: Attribution;
  /** The named line and those that run parallel to it. */
  alike: string[];
  lines: LineFlow[];
  /** A line whose current seems to be measured the wrong way round. Nothing is named then. */
  reversedLine: string | null;
}

export const MIN_CONFIDENCE = 0.5;
/** Noise alone gives a flow of this many standard errors in a few updates of a hundred, at the fewest blocks. */
const MIN_STANDARD_ERRORS = 3;
/**
 * The errors of the method that no averaging removes, each as a share of its cause. Energy also circles through a meshed
 * grid; a PMU's timing turns phases by about a degree; and loads that vary with the voltage give out energy. The shares
 * are those under which the confidence best matched the outcomes, in noise-free responses of four grids.
 */
const DOUBT = { ofInflow: 0.22, ofGreatest: 0.015, ofLoadFlow: 0.22 };
/** A bus balances if the sum over its lines is under this share of one line's power, as transformer errors allow. */
const BALANCED_SHARE = 0.05;

/** Returns null if no bus has enough data. */
export function locateSource(buses: BusFlows[]): Location | null {
  const contests = buses.map((bus) => {
    const candidates = [...withParallelsJoined(bus.lines), bus.unmetered];
    return { bus, candidates, leader: maxBy(candidates, inflowOf) ?? bus.unmetered };
  });
  // Where several buses are watched, the one that takes in the most energy is nearest to the source.
  const nearest = maxBy(contests, ({ leader }) => inflowOf(leader));
  if (!nearest) return null;
  const { bus, candidates, leader } = nearest;
  const reversedLine = reversedLineAt(bus);
  const confidence = reversedLine ? 0 : confidenceOf(leader, candidates, bus);
  const entry = confidence >= MIN_CONFIDENCE ? entryOf(leader, confidence) : null;
  const alike = entry ? leader.lines.map(({ name }) => name) : [];
  const plants = contests.flatMap((contest) => contest.bus.lines.flatMap((flow) => roleOf(flow, contest.bus, alike)));
  return {
    attribution: {
      source: entry && alike.length > 0 ? { line: alike[0], ...entry } : null,
      localSource: alike.length === 0 ? entry : null,
      ...(plants.length > 0 && !reversedLine && { plants }),
    },
    alike,
    lines: bus.lines.map((flow) => ({ line: flow.lines[0].name, energyFlow: inflowOf(flow) })),
    reversedLine,
  };
}

/** The probability that the leader would still lead the others, and zero, if every flow were rid of its error. */
function confidenceOf(leader: Flow, candidates: Flow[], { lines, loadFlow }: BusFlows): number {
  const inflow = inflowOf(leader);
  if (!(inflow > MIN_STANDARD_ERRORS * standardErrorOf(leader))) return 0;
  const error = Math.hypot(
    Math.max(...candidates.map(standardErrorOf)),
    DOUBT.ofInflow * inflow,
    DOUBT.ofGreatest * Math.max(...lines.map(({ greatest }) => mean(greatest))),
    DOUBT.ofLoadFlow * loadFlow,
  );
  return 1 / sum([0, ...candidates.map(inflowOf)].map((other) => Math.exp((other - inflow) / error)));
}

function entryOf(flow: Flow, confidence: number): Entry {
  const energyFlow = inflowOf(flow);
  return { confidence, energyFlow, voltageShare: flow.voltagePart / energyFlow, importMw: flow.importMw };
}

/** A plant damps the oscillation if it takes in dissipating energy, and does not drive the voltage meanwhile. */
function roleOf(flow: Flow, { loadFlow }: BusFlows, named: string[]): PlantRole[] {
  const [{ name: line, plant: name }] = flow.lines;
  if (name === undefined) return [];
  const absorbed = -Math.max(inflowOf(flow), inflowOf(flow) - flow.voltagePart);
  const error = Math.max(
    MIN_STANDARD_ERRORS * standardErrorOf(flow),
    DOUBT.ofGreatest * mean(flow.greatest),
    DOUBT.ofLoadFlow * loadFlow,
  );
  return [{ name, line, role: named.includes(line) ? "causing" : absorbed > error ? "damping" : "undetermined" }];
}

/**
 * Finds the line whose reversal would balance the bus, in both its steady power and its oscillation. With only two
 * lines, a plant at the bus that feeds both would look the same.
 */
function reversedLineAt({ lines, unmetered }: BusFlows): string | null {
  if (lines.length < 3) return null;
  const balances = (own: number[], rest: number[]): boolean => {
    const left = own.map((part, at) => rest[at] + 2 * part);
    return dot(left, left) < BALANCED_SHARE ** 2 * dot(own, own);
  };
  const reversed = lines.find(
    ({ waveform, importMw }) => balances(waveform, unmetered.waveform) && balances([importMw], [unmetered.importMw]),
  );
  return reversed?.lines[0].name ?? null;
}
