/** Gathers the components of one waveform, so that its harmonics make one oscillation. */
import { maxBy } from "../../numerics/statistics";
import { byPriority, type Component } from "./component";
import { MAX_HARMONIC } from "./harmonics";
import { isSameOscillation } from "./oscillation";

interface Sinusoid {
  frequencyHz: number;
  amplitude: number;
}

/**
 * A harmonic lies within this share of the fundamental from its multiple, so an unrelated oscillation is taken for one
 * at most once in ten. The loose figure is for one that is likely on other grounds, since the two are measured apart.
 */
const TOLERANCE = { close: 0.05, loose: 0.2 };
/** A resonance can raise harmonics above their fundamental, but the fundamental is at least this share of them. */
const MIN_SHARE_IN_FUNDAMENTAL = 0.2;

/** Each family has its fundamental first, and then its harmonics in order. */
export function familiesOf(components: Component[]): Component[][] {
  const families: Component[][] = [];
  for (const component of components.toSorted((a, b) => a.frequencyHz - b.frequencyHz)) {
    const family = families.find((each) => belongsTo(component, each));
    component.fundamental = family?.[0] ?? null;
    if (family) family.push(component);
    else families.push([component]);
  }
  return families;
}

/** The component that stands for a family. */
export function leadOf(family: Component[]): Component {
  const rank = ({ isUnderWay, provenRatio }: Component): number => Number(isUnderWay) * (provenRatio >= 1 ? 2 : 1);
  return family.toSorted((a, b) => rank(b) - rank(a) || byPriority(a, b))[0];
}

/**
 * Harmonics are proved before their fundamental, since their cycles are shorter. This finds a fundamental of both
 * sinusoids in the channel, which `measureAt` reads.
 */
export function commonFundamentalHz(
  found: Sinusoid,
  other: Sinusoid,
  measureAt: (frequencyHz: number) => Sinusoid,
): number | undefined {
  const lowHz = Math.min(found.frequencyHz, other.frequencyHz);
  const candidates = Array.from({ length: 2 * MAX_HARMONIC }, (_, at) => lowHz / (at + 2)).flatMap((frequencyHz) => {
    const orders = [found, other].map((each) => each.frequencyHz / frequencyHz);
    const misfit = Math.max(...orders.map(misfitOf));
    if (misfit >= TOLERANCE.loose) return [];
    const measured = measureAt(frequencyHz);
    const isClose = misfit < TOLERANCE.close && Math.max(...orders) < MAX_HARMONIC + 0.5;
    const isThere = isClose
      ? measured.amplitude >= MIN_SHARE_IN_FUNDAMENTAL * found.amplitude
      : fallsWithOrder(found, measured);
    return isThere && isSameOscillation(frequencyHz, measured.frequencyHz)
      ? [{ frequencyHz, error: Math.abs(measured.frequencyHz / frequencyHz - 1) }]
      : [];
  });
  return maxBy(candidates, ({ error }) => -error)?.frequencyHz;
}

function belongsTo(component: Component, family: Component[]): boolean {
  const [fundamental] = family;
  const isKnown = component.fundamental === fundamental;
  if (!fundamental.isUnderWay && !isKnown) return false;
  if (isKnown && !component.isUnderWay) return true;
  // Each member gives the fundamental's frequency, and the high ones do so most exactly.
  const misfits = family
    .filter((member) => member === fundamental || member.isUnderWay)
    .map(({ frequencyHz }) =>
      misfitOf((component.frequencyHz / frequencyHz) * Math.round(frequencyHz / fundamental.frequencyHz)),
    );
  const order = Math.round(component.frequencyHz / fundamental.frequencyHz);
  const isSmall = component.channel.unit === fundamental.channel.unit && fallsWithOrder(component, fundamental);
  const tolerance = isKnown || isSmall ? TOLERANCE.loose : order <= MAX_HARMONIC ? TOLERANCE.close : 0;
  return order >= 2 && Math.min(...misfits) < tolerance;
}

/** The harmonics of a square wave or a sawtooth fall as one over their order. This allows twice that. */
function fallsWithOrder(harmonic: Sinusoid, fundamental: Sinusoid): boolean {
  return harmonic.amplitude * harmonic.frequencyHz <= 2 * fundamental.amplitude * fundamental.frequencyHz;
}

function misfitOf(order: number): number {
  return Math.abs(order - Math.round(order));
}
