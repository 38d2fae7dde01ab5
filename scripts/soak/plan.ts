/** When the grid oscillates and when something breaks. The seed decides both. Times are seconds from the start. */
import { randomLcg } from "d3-random";

export interface SoakOptions {
  seed: number;
  hours: number;
  faults: number;
  oscillations: number;
}

export interface Oscillation {
  kind: "forced" | "unstable";
  hz: number;
  /** The amplitude of a forced oscillation. */
  mw: number;
  from: number;
  /** From this time the oscillation is well above the amplitude threshold. */
  plainFrom: number;
  to: number;
}

export interface Plan<Kind> {
  oscillations: Oscillation[];
  faults: { at: number; kind: Kind }[];
}

export const MODES = [
  { hz: 0.42, dampingPct: 9 },
  { hz: 1.15, dampingPct: 11 },
];
/** At this damping an oscillation grows about 75 times larger within `growingS`. */
export const UNSTABLE = { dampingPct: -0.5, growingS: 120 };
const FORCED = { lowestHz: 0.2, highestHz: 2.2, leastMw: 15, mostMw: 40, share: 0.8 };
const PLAIN_S = 180;
/** A restart would hide a leak, so restarts are kept for this last share of the faults. */
const RESTARTS_SHARE = 0.1;
const SHARE_OF_FAULTS_IN_OSCILLATIONS = 0.5;

export function between(random: () => number, low: number, high: number): number {
  return low + (high - low) * random();
}

/** Every kind of fault occurs once before any kind is repeated. */
export function planOf<Kind>(options: SoakOptions, kinds: { running: Kind[]; restarting: Kind[] }): Plan<Kind> {
  const random = randomLcg(options.seed);
  const lengthS = 3600 * options.hours;
  const oscillations = Array.from({ length: options.oscillations }, (_, slot) =>
    oscillationAt(Math.round(((slot + between(random, 0.2, 0.5)) * lengthS) / options.oscillations), random),
  );
  const restarts = Math.min(
    options.faults,
    Math.max(kinds.restarting.length, Math.round(RESTARTS_SHARE * options.faults)),
  );
  const order = [
    ...dealt(kinds.running, options.faults - restarts, random),
    ...dealt(kinds.restarting, restarts, random),
  ];
  const faults = order.map((kind, slot) => {
    const [first, last] = [slot, slot + 1].map((edge) => (edge * lengthS) / options.faults);
    const within = oscillations.find(({ from, to }) => from >= first && to <= last);
    const [from, to] = within && random() < SHARE_OF_FAULTS_IN_OSCILLATIONS ? [within.from, within.to] : [first, last];
    return { at: Math.round(between(random, from, to)), kind };
  });
  return { oscillations, faults };
}

function oscillationAt(from: number, random: () => number): Oscillation {
  if (random() >= FORCED.share) {
    const plainFrom = from + UNSTABLE.growingS;
    return { kind: "unstable", hz: MODES[1].hz, mw: 0, from, plainFrom, to: plainFrom + PLAIN_S };
  }
  const [hz, mw] = [between(random, FORCED.lowestHz, FORCED.highestHz), between(random, FORCED.leastMw, FORCED.mostMw)];
  return { kind: "forced", hz, mw, from, plainFrom: from, to: from + PLAIN_S };
}

function dealt<Kind>(kinds: Kind[], count: number, random: () => number): Kind[] {
  let deck: Kind[] = [];
  return Array.from({ length: count }, () => {
    if (deck.length === 0) deck = [...kinds];
    return deck.splice(Math.floor(random() * deck.length), 1)[0];
  });
}
