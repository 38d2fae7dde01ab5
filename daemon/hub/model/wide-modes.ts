/** The sites' modes joined into wide-area modes, each with its shape across substations. */

import { DEGREES_PER_RAD, wrapAngle } from "../../../drivers/samples/layout";
import { FORCED_BELOW_PCT } from "../../analysis/modes/observation";
import { clustersOf } from "../../numerics/clustering/dbscan";
import { sum, weightedMedian } from "../../numerics/statistics";
import { linesLast, modesAndLines } from "../../reports/mode-lists";
import { isForcedOrLine, rounded, scopeOf } from "../../reports/records";
import { relativeAmplitude } from "../../reports/relative-amplitude";
import { separateCloseModes } from "./close-modes";
import type { SiteMode } from "./messages";

export type ModeAtSite = SiteMode & { site: string };

export interface WideMode extends Omit<ModeAtSite, "angle"> {
  scope: ReturnType<typeof scopeOf>;
  /** The shape of the bus voltage angles at `shapeTime`, largest first. It is empty until the mode has been excited. */
  shape: { site: string; channel: string; magnitude: number; angleDeg: number }[];
  shapeTime: number | null;
  /** Each site's own figures, largest first. */
  sites: Pick<ModeAtSite, "site" | "id" | "frequencyHz" | "dampingPct" | "amplitude" | "unit" | "channel">[];
}

/** Modes are gathered in bins this wide first, so that clustering takes no longer for more sites. */
const BIN_SHARE = 0.005;
const SAME_MODE_SHARE = 0.025;
/**
 * With many sites, stray estimates would chain two modes together. So a bin is a DBSCAN core point only if this share
 * of the sites has a mode near it.
 */
const CORE_SHARE_OF_SITES = 0.05;
const SAME_ID_SHARE = 0.05;
/** The width that is assumed for an estimate without a confidence interval. */
const UNKNOWN_INTERVAL_PCT = 2;

/** A mode that matches one in `previous` keeps that mode's id. */
export function joinModes(
  reported: ModeAtSite[],
  siteCount: number,
  previous: WideMode[],
  newId: () => number,
): WideMode[] {
  const bins = new Map<string, { position: number; isForced: boolean; members: ModeAtSite[] }>();
  for (const mode of reported) {
    const [position, isForced] = [Math.round(Math.log(mode.frequencyHz) / BIN_SHARE), isSteady(mode)];
    const bin = bins.get(`${position} ${isForced}`) ?? { position, isForced, members: [] };
    bins.set(`${position} ${isForced}`, bin);
    bin.members.push(mode);
  }
  type Bin = NonNullable<ReturnType<typeof bins.get>>;
  const cluster = (points: Bin[], minWeight: number): Bin[][] =>
    clustersOf(points, {
      distance: (a, b) => (a.isForced === b.isForced ? Math.abs(a.position - b.position) * BIN_SHARE : Infinity),
      epsilon: SAME_MODE_SHARE,
      minWeight,
      weights: points.map(({ members }) => members.length),
    });
  const wide = cluster([...bins.values()], Math.max(1, CORE_SHARE_OF_SITES * siteCount));
  const taken = new Set(wide.flat());
  // A mode that only a few sites see is a real local mode, so the remaining bins are clustered too.
  const local = cluster(
    [...bins.values()].filter((bin) => !taken.has(bin)),
    1,
  );

  const modes = [...wide, ...local]
    .flatMap((own) => apartFromLines(own.flatMap(({ members }) => members)))
    .flatMap((members) => separateCloseModes(members, SAME_MODE_SHARE))
    .map(wideModeOf)
    .sort((a, b) => a.frequencyHz - b.frequencyHz);
  const ids = inheritedIds(modes, previous);
  return linesLast(modes.map((mode) => ({ ...mode, id: ids.get(mode) ?? newId() })));
}

/** The nearest pairs are matched first, so that a new mode cannot take the id of its close neighbour. */
function inheritedIds(modes: WideMode[], previous: WideMode[]): Map<WideMode, number> {
  const pairs = modes.flatMap((mode) => {
    const drift = (old: WideMode): number => Math.abs(Math.log(old.frequencyHz / mode.frequencyHz));
    const alike = previous.filter((old) => drift(old) <= SAME_ID_SHARE && isSteady(old) === isSteady(mode));
    return alike.map((old) => ({ mode, id: old.id, drift: drift(old) }));
  });
  const [ids, claimed] = [new Map<WideMode, number>(), new Set<number>()];
  for (const { mode, id } of pairs.sort((a, b) => a.drift - b.drift)) {
    if (ids.has(mode) || claimed.has(id)) continue;
    ids.set(mode, id);
    claimed.add(id);
  }
  return ids;
}

/**
 * A forced oscillation or a spectral line is kept apart from a natural mode of the same frequency. Sites classify it at
 * different times, so damping near zero counts as forced too.
 */
function isSteady(mode: Pick<SiteMode, "nature" | "spectralLine" | "dampingPct">): boolean {
  return isForcedOrLine(mode) || (mode.dampingPct !== null && mode.dampingPct < FORCED_BELOW_PCT);
}

/**
 * An oscillation that is alarmed near its source is a faint spectral line further away, and those belong together. An
 * undamped natural mode takes in no spectral line.
 */
function apartFromLines(members: ModeAtSite[]): ModeAtSite[][] {
  const { modes, lines } = modesAndLines(members);
  return lines.length > 0 && modes.some(({ nature }) => nature === "natural") ? [modes, lines] : [members];
}

/** Takes medians, so that one site's outlier changes nothing. A site with a narrower damping interval weighs more. */
function wideModeOf(all: ModeAtSite[]): WideMode {
  const members = all.toSorted((a, b) => relativeAmplitude(b) - relativeAmplitude(a));
  const precision = ({ dampingLowPct, dampingHighPct }: ModeAtSite): number =>
    1 / Math.max(0.5, dampingHighPct === null ? UNKNOWN_INTERVAL_PCT : dampingHighPct - (dampingLowPct ?? 0));
  const damped = members.filter(({ dampingPct }) => dampingPct !== null);
  const middle = weightedMedian(damped.length > 0 ? damped : members, ({ dampingPct }) => dampingPct ?? 0, precision);
  const { frequencyHz } = weightedMedian(members, (mode) => mode.frequencyHz, precision);
  const count = (nature: string): number => members.filter((mode) => mode.nature === nature).length;
  const { angle: _, ...largest } = members[0];
  const nature =
    count("forced") === count("natural") ? "undetermined" : count("forced") > count("natural") ? "forced" : "natural";
  const spectralLine = members.every((mode) => mode.spectralLine);
  const hasInterval = !isForcedOrLine({ nature, spectralLine });
  return {
    ...largest,
    frequencyHz,
    dampingPct: middle.dampingPct,
    dampingLowPct: hasInterval ? middle.dampingLowPct : null,
    dampingHighPct: hasInterval ? middle.dampingHighPct : null,
    nature,
    spectralLine,
    scope: scopeOf(frequencyHz, { nature, spectralLine }),
    methods: [...new Set(members.flatMap(({ methods }) => methods))].sort().slice(0, 8),
    firstSeen: members.reduce((first, { firstSeen }) => Math.min(first, firstSeen), Infinity),
    lastSeen: members.reduce((last, { lastSeen }) => Math.max(last, lastSeen), -Infinity),
    ...shapeOf(members),
    sites: members.map(({ site, id, frequencyHz: hz, dampingPct, amplitude, unit, channel }) => ({
      site,
      id,
      frequencyHz: hz,
      dampingPct,
      amplitude,
      unit,
      channel,
    })),
  };
}

/**
 * Takes the shape at the instant that most sites report, and in a tie at the one with the largest amplitudes. A site
 * with a wrong clock shares no instant with the others, and so is left out.
 */
function shapeOf(members: ModeAtSite[]): Pick<WideMode, "shape" | "shapeTime"> {
  const instants = new Map<
    number,
    Map<string, { site: string; channel: string; amplitudeDeg: number; angleDeg: number }>
  >();
  for (const { site, angle } of members) {
    for (const { time, ...phasor } of angle?.phasors ?? []) {
      const entries = instants.get(time) ?? new Map();
      instants.set(time, entries);
      if (!entries.has(site) && phasor.amplitudeDeg > 0)
        entries.set(site, { site, channel: angle?.channel, ...phasor });
    }
  }
  const sizeOf = (entries: Iterable<{ amplitudeDeg: number }>): number =>
    sum([...entries].map(({ amplitudeDeg }) => amplitudeDeg));
  const [best] = [...instants].sort(([, a], [, b]) => b.size - a.size || sizeOf(b.values()) - sizeOf(a.values()));
  if (!best?.[1].size) return { shape: [], shapeTime: null };
  const entries = [...best[1].values()].sort((a, b) => b.amplitudeDeg - a.amplitudeDeg);
  const shape = entries.map(({ site, channel, amplitudeDeg, angleDeg }) => ({
    site,
    channel,
    magnitude: rounded(amplitudeDeg / entries[0].amplitudeDeg, 3),
    angleDeg: rounded(wrapAngle((angleDeg - entries[0].angleDeg) / DEGREES_PER_RAD) * DEGREES_PER_RAD, 1),
  }));
  return { shape, shapeTime: best[0] };
}
