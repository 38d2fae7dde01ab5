/** One figure from several methods' latest word on a mode. */
import { dot, sum } from "../../numerics/statistics";
import type { Observation } from "./observation";

/** Methods step at different times, and one that has been silent for longer no longer has a say. */
const CURRENT_S = 10;

/**
 * `members` come with the most current first. Those of its basis that know their own uncertainty are weighted by it.
 * They all saw the same data, so their interval is averaged too, and is never narrower than the best one's.
 */
export function fused(members: Observation[]): Observation {
  const [first] = members;
  const current = members.filter(
    (member, index) =>
      member.basis === first.basis &&
      first.time - member.time < CURRENT_S &&
      members.findIndex(({ method, basis }) => method === member.method && basis === member.basis) === index,
  );
  const known = current.flatMap(({ dampingInterval, ...rest }) =>
    dampingInterval ? { ...rest, ...dampingInterval } : [],
  );
  const weights = known.map(({ lowPct, highPct, dampingPct }) => (Math.max(1, dampingPct) / (highPct - lowPct)) ** 2);
  const speaker = current.find(({ dampingInterval }) => dampingInterval) ?? current.find(hasDamping) ?? first;
  if (known.length < 2 || !Number.isFinite(sum(weights))) return speaker;
  const weighted = (key: "frequencyHz" | "dampingPct" | "lowPct" | "highPct"): number =>
    dot(
      known.map((member) => member[key]),
      weights,
    ) / sum(weights);
  return {
    ...speaker,
    frequencyHz: weighted("frequencyHz"),
    dampingPct: weighted("dampingPct"),
    dampingInterval: { lowPct: weighted("lowPct"), highPct: weighted("highPct") },
  };
}

export function hasDamping({ dampingPct }: Pick<Observation, "dampingPct">): boolean {
  return !Number.isNaN(dampingPct);
}
