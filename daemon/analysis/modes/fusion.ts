/** Combines the latest estimates of one mode from several methods. */
import { dot, sum } from "../../numerics/statistics";
import type { Observation } from "./observation";

/** Methods run at different times. An estimate that is older than the newest by this much is left out. */
const CURRENT_S = 10;

/**
 * `members` are sorted with the most current first. Those that share the first one's basis and have a damping interval
 * are averaged, weighted by their precision. They all rest on the same data, so the interval is averaged too, and is
 * never narrower than the best member's.
 */
export function fused(members: Observation[]): Observation {
  const [first] = members;
  const current = members.filter(
    (member, index) =>
      member.basis === first.basis &&
      first.time - member.time < CURRENT_S &&
      members.findIndex(({ method, basis }) => method === member.method && basis === member.basis) === index,
  );
  const known = current.flatMap(({ dampingInterval, frequencyHz, dampingPct }) =>
    dampingInterval
      ? { frequencyHz, dampingPct, lowPct: dampingInterval.lowPct, highPct: dampingInterval.highPct }
      : [],
  );
  const weights = known.map(({ lowPct, highPct, dampingPct }) => (Math.max(1, dampingPct) / (highPct - lowPct)) ** 2);
  const representative = current.find(({ dampingInterval }) => dampingInterval) ?? current.find(hasDamping) ?? first;
  if (known.length < 2 || !Number.isFinite(sum(weights))) return representative;
  const weighted = (key: "frequencyHz" | "dampingPct" | "lowPct" | "highPct"): number =>
    dot(
      known.map((member) => member[key]),
      weights,
    ) / sum(weights);
  return {
    ...representative,
    frequencyHz: weighted("frequencyHz"),
    dampingPct: weighted("dampingPct"),
    dampingInterval: { lowPct: weighted("lowPct"), highPct: weighted("highPct") },
  };
}

export function hasDamping({ dampingPct }: Pick<Observation, "dampingPct">): boolean {
  return !Number.isNaN(dampingPct);
}
