/** Statistics over many cases of one grid (Papadopoulos et al., sections II.E and V). */

import { areAlike } from "../analysis/ringdown/groups";
import { mean, sum } from "../numerics/statistics";
import { rounded } from "../reports/records";
import type { ChannelRecord, RingdownCase } from "./ringdown-case";

export interface Spread {
  min: number;
  p5: number;
  p25: number;
  median: number;
  p75: number;
  p95: number;
  max: number;
}

interface ChannelStudy {
  channel: string;
  /** The number of cases in which the channel has a mode. The other figures are over those cases. */
  cases: number;
  /** The damping of the channel's least damped mode. */
  dampingPct: Spread & { mean: number; sd: number | null };
  /** The share of cases with negative damping. */
  instabilityChance: number;
  /** The error of the mean damping at 99% confidence: in points, and as a share of that mean. */
  meanError: { points: number; relative: number | null } | null;
  r2: Spread | null;
}

export interface Study {
  cases: number;
  /** The most common grouping is first. Within each grouping, the least damped group is first. */
  groupings: { groups: string[][]; count: number; share: number }[];
  channels: ChannelStudy[];
  /** The quality of the fits, over all channels of all cases. */
  r2: Spread | null;
}

/** The paper states the error of the sample mean at this confidence. */
const SDS_FOR_99_PCT = 2.575_829;

/** Null for fewer than two cases. Channels are matched by name. */
export function studyOf(cases: RingdownCase[]): Study | null {
  if (cases.length < 2) return null;
  const byName = new Map<string, ChannelRecord[]>();
  for (const record of cases.flatMap(({ channels }) => channels)) {
    const records = byName.get(record.channel) ?? [];
    byName.set(record.channel, records);
    records.push(record);
  }
  return {
    cases: cases.length,
    groupings: groupingsOf(cases, [...byName.keys()]),
    channels: [...byName].flatMap(([name, records]) => channelStudy(name, records) ?? []),
    r2: r2Spread([...byName.values()].flat()),
  };
}

function groupingsOf(cases: RingdownCase[], names: string[]): Study["groupings"] {
  const ranks = new Map(names.map((name, rank) => [name, rank]));
  const tally = new Map<string, { groups: string[][]; count: number }>();
  for (const ringdown of cases.filter(({ groups }) => groups.length > 0)) {
    const groups = mergedGroups(ringdown).map((group) =>
      group.sort((a, b) => (ranks.get(a) ?? 0) - (ranks.get(b) ?? 0)),
    );
    const key = JSON.stringify(groups);
    tally.set(key, { groups, count: (tally.get(key)?.count ?? 0) + 1 });
  }
  return [...tally.values()]
    .sort((a, b) => b.count - a.count)
    .map((grouping) => ({ ...grouping, share: rounded(grouping.count / cases.length, 4) }));
}

/** Merges groups that do not differ. Otherwise every chance split of similar machines would count as a new grouping. */
function mergedGroups({ groups }: RingdownCase): string[][] {
  const merged: RingdownCase["groups"] = [];
  for (const group of groups) {
    const twin = group.distinct ? undefined : merged.find((other) => areAlike(group, other));
    if (twin) twin.channels.push(...group.channels);
    else merged.push({ ...group, channels: [...group.channels] });
  }
  return merged.map((group) => group.channels);
}

function channelStudy(channel: string, records: ChannelRecord[]): ChannelStudy | null {
  const dampingsPct = records.flatMap(({ leastDamped }) => leastDamped?.dampingPct ?? []);
  const cases = dampingsPct.length;
  if (cases === 0) return null;
  const meanPct = mean(dampingsPct);
  const sdPct = Math.sqrt(sum(dampingsPct.map((value) => (value - meanPct) ** 2)) / (cases - 1));
  const points = (SDS_FOR_99_PCT * sdPct) / Math.sqrt(cases);
  const relative = rounded(meanPct, 2) === 0 ? null : rounded(points / Math.abs(meanPct), 4);
  return {
    channel,
    cases,
    dampingPct: { mean: rounded(meanPct, 2), sd: cases > 1 ? rounded(sdPct, 2) : null, ...spreadOf(dampingsPct, 2) },
    instabilityChance: rounded(dampingsPct.filter((value) => value < 0).length / cases, 4),
    meanError: cases > 1 ? { points: rounded(points, 3), relative } : null,
    r2: r2Spread(records),
  };
}

function r2Spread(records: ChannelRecord[]): Spread | null {
  const values = records.flatMap(({ r2 }) => r2 ?? []);
  return values.length > 0 ? spreadOf(values, 4) : null;
}

/** Computes quantiles by linear interpolation between the sorted values. */
function spreadOf(values: number[], decimals: number): Spread {
  const sorted = Float64Array.from(values).sort();
  const at = (share: number): number => {
    const place = share * (sorted.length - 1);
    const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
    return rounded(below + (above - below) * (place % 1), decimals);
  };
  return { min: at(0), p5: at(0.05), p25: at(0.25), median: at(0.5), p75: at(0.75), p95: at(0.95), max: at(1) };
}
