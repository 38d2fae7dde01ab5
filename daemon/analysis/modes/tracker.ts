/** Clusters recent observations into modes, and keeps each mode's id while it drifts. */

import { clustersOf } from "../../numerics/clustering/dbscan";
import { maxBy } from "../../numerics/statistics";
import type { Trend } from "../detection/trend";
import { MIN_SHAPE_LIKENESS } from "../estimators/estimate";
import { fused, hasDamping } from "./fusion";
import { type Basis, FORCED_BELOW_PCT, likenessOfShapes, type Nature, type Observation } from "./observation";

export interface AnglePhasor {
  time: number;
  amplitudeRad: number;
  /** The phase of the cosine at `time`. */
  angleRad: number;
}

export interface AnglePhasors {
  channel: string;
  /** In order of time. */
  phasors: AnglePhasor[];
}

export interface TrackedMode {
  id: number;
  firstSeen: number;
  methods: string[];
  latest: Observation;
  /** The last nature that was determined. It keeps a forced line and the mode under it from sharing an id. */
  lineage: Nature;
  /** Of the catalogued mode that it is, if any. Such a mode always has the same id. */
  catalogueKey?: number;
  angle?: AnglePhasors;
  /** The figures of the last few cycles, where the mode is or lately was excited. Trend and peak are those of its alarm. */
  present?: Pick<Observation, "channel" | "frequencyHz" | "amplitude"> & {
    /** NaN where the last fit no longer holds. */
    dampingPct?: number;
    trend: Trend | null;
    peakAmplitude: number | null;
  };
}

/** What it takes to know a mode again. */
interface KnownMode extends Pick<TrackedMode, "id" | "firstSeen" | "lineage" | "catalogueKey"> {
  latest: Pick<Observation, "frequencyHz" | "dampingPct" | "shape" | "oscillationId">;
}

export interface TrackerState {
  recent: Observation[];
  /** The modes that are listed now or were recently, so that a mode which fades and returns has the same id. */
  known: KnownMode[];
  nextId: number;
  /** The recent observations that have been in no cluster so far. */
  strays: Observation[];
  /** The observations that expired at the last update without ever having been in a cluster. */
  outliers: Observation[];
}

export const EMPTY_TRACKER: TrackerState = { recent: [], known: [], nextId: 1, strays: [], outliers: [] };

const RECENT_S = 40;
/** Twice what the catalogue holds, so that passing oscillations have room beside its modes. */
const MAX_KNOWN_MODES = 128;
/**
 * Three short windows or two long ones make a cluster. So does one catalogued mode, forced line, detection or ringdown.
 */
const CLUSTER_WEIGHT = 3;
const WEIGHTS: Record<Basis, number> = {
  oscillation: 1,
  envelope: 3,
  shape: 1.5,
  ambient: 1.5,
  line: 1.5,
  forced: 3,
  ringdown: 3,
};
/** A long window describes the past, so estimates of a present oscillation take precedence over it for this long. */
const PRECEDENCE_S: Record<Basis, number> = {
  ambient: 0,
  line: 0,
  shape: 0,
  envelope: 0,
  forced: 10,
  oscillation: 15,
  ringdown: 30,
};

/**
 * Both axes are scaled by an estimate's own scatter. That scatter is relative in frequency, and relative in damping
 * except near zero. So one radius suits every site and mode, whereas hertz and percent would need tuning for each.
 */
const FREQUENCY_SCATTER = 0.03;
const DAMPING_SCATTER = { relative: 0.6, nearZeroPct: 2 };
/**
 * A mode keeps its id if its frequency moves by up to this share between two clusters. A well-damped mode may move
 * further, by `DRIFT_SHARE_OF_DAMPING` of its damping ratio.
 */
const MIN_DRIFT_SHARE = 0.04;
/**
 * A method that gives no damping sees only a few cycles, so its frequency is as uncertain as that of a peak this wide.
 */
const UNKNOWN_WIDTH_PCT = 12;
const DRIFT_SHARE_OF_DAMPING = 0.85;
/** A spectral line has no damping either, but its frequency is known well. */
const LINE_DRIFT_SHARE = 0.02;

/** The share by which a mode of this damping may move, and still be the same mode. */
export function driftReach(dampingPct: number): number {
  return Math.max(MIN_DRIFT_SHARE, (DRIFT_SHARE_OF_DAMPING * dampingPct) / 100);
}

function distance(a: Observation, b: Observation): number {
  if (a.catalogueKey && b.catalogueKey) return a.catalogueKey === b.catalogueKey ? 0 : Infinity;
  const dampingOf = ({ dampingPct }: Observation): number => Math.asinh(dampingPct / DAMPING_SCATTER.nearZeroPct);
  const apart = Math.hypot(
    Math.log(a.frequencyHz / b.frequencyHz) / FREQUENCY_SCATTER,
    (dampingOf(a) - dampingOf(b)) / DAMPING_SCATTER.relative,
  );
  // An estimate without damping would merge all modes at its frequency, so it clusters only with others that have none.
  if (Number.isNaN(apart))
    return hasDamping(a) || hasDamping(b)
      ? Infinity
      : Math.abs(Math.log(a.frequencyHz / b.frequencyHz)) / FREQUENCY_SCATTER;
  return apart <= 1 && differInShape(a, b) ? Infinity : apart;
}

/** Methods differ in how much noise gets into a shape, so only shapes from the same method are compared. */
function differInShape(a: Observation, b: Observation): boolean {
  return (
    hasDamping(a) &&
    a.method === b.method &&
    a.basis === b.basis &&
    likenessOfShapes(a.shape, b.shape) < MIN_SHAPE_LIKENESS
  );
}

function rank(observation: Observation): number {
  return observation.time + PRECEDENCE_S[observation.basis];
}

/** Returns the next state and the modes that are present now, by rising frequency. */
export function trackModes(
  state: TrackerState,
  observations: Observation[],
  time: number,
): [TrackerState, TrackedMode[]] {
  const recent = [...state.recent, ...observations].filter((old) => old.time <= time && time - old.time < RECENT_S);
  let { known, nextId } = state;
  const listed: TrackedMode[] = [];

  const weights = recent.map(({ catalogueKey, basis }) => (catalogueKey ? CLUSTER_WEIGHT : WEIGHTS[basis]));
  const clusters = clustersOf(recent, { distance, epsilon: 1, minWeight: CLUSTER_WEIGHT, weights });
  const [clustered, kept] = [new Set(clusters.flat()), new Set(recent)];
  const unclustered = [...state.strays, ...observations].filter((observation) => !clustered.has(observation));
  const [strays, outliers] = [true, false].map((isKept) => unclustered.filter((each) => kept.has(each) === isKept));

  for (const { latest, methods } of modesIn(clusters.flatMap(splitByKey))) {
    const own = known.find(({ catalogueKey }) => catalogueKey && catalogueKey === latest.catalogueKey);
    const mayBeTwin = (mode: TrackedMode): boolean =>
      own ? mode.id === own.id : mode.latest.time !== latest.time || !differInShape(mode.latest, latest);
    const twin = nearest(listed.filter(mayBeTwin), latest, hasDamping(latest) ? Math.min : Math.max);
    if (twin) {
      twin.methods = [...new Set([...twin.methods, ...methods])].sort();
      twin.catalogueKey ??= latest.catalogueKey;
      continue;
    }
    const unclaimed = known.filter(({ id }) => listed.every((mode) => mode.id !== id));
    const before = nearest(unclaimed, latest, Math.max);
    const firstSeen = Math.min(before?.firstSeen ?? latest.time, latest.time);
    const lineage = latest.nature === "undetermined" ? (before?.lineage ?? latest.nature) : latest.nature;
    const catalogueKey = latest.catalogueKey ?? before?.catalogueKey;
    listed.push({ id: before?.id ?? nextId++, firstSeen, methods, latest, lineage, catalogueKey });
  }
  known = withoutSurplus([...listed, ...known.filter(({ id }) => listed.every((mode) => mode.id !== id))]);
  return [
    { recent, known, nextId, strays, outliers },
    listed.toSorted((a, b) => a.latest.frequencyHz - b.latest.frequencyHz),
  ];
}

/** `known` has the most recently seen first. Catalogued modes outlast the others, up to half of the room. */
function withoutSurplus(known: KnownMode[]): KnownMode[] {
  const catalogued = known.filter(({ catalogueKey }) => catalogueKey).slice(0, MAX_KNOWN_MODES / 2);
  const kept = new Set([...new Set([...catalogued, ...known])].slice(0, MAX_KNOWN_MODES));
  return known.filter((mode) => kept.has(mode));
}

/** A ringdown between two catalogued modes may join their clusters. It then goes with the nearer of them. */
function splitByKey(cluster: Observation[]): Observation[][] {
  const keyed = cluster.filter(({ catalogueKey }) => catalogueKey);
  const keys = cluster.map(
    (member) => member.catalogueKey ?? maxBy(keyed, (other) => -distance(member, other))?.catalogueKey,
  );
  return [...new Set(keys)].map((key) => cluster.filter((_, at) => keys[at] === key));
}

/** The most current cluster comes first, so that it represents a mode whose damping has just moved to a new cluster. */
function modesIn(clusters: Observation[][]): Pick<TrackedMode, "latest" | "methods">[] {
  return clusters
    .map((members) => {
      const best = fused(members.sort((a, b) => rank(b) - rank(a)));
      const { nature = best.nature, harmonicsHz } = members.find(({ basis }) => basis === "forced") ?? {};
      const voters = members.find((member) => member.voters)?.voters;
      const oscillationId = members.find((member) => member.oscillationId)?.oscillationId;
      const catalogueKey = members.find((member) => member.catalogueKey)?.catalogueKey;
      const latest = {
        ...best,
        nature: isSteady(best) ? nature : best.nature,
        ...{ harmonicsHz, voters, oscillationId, catalogueKey },
      };
      return { latest, methods: [...new Set(members.flatMap((member) => member.method ?? []))].sort() };
    })
    .sort((a, b) => Number(hasDamping(b.latest)) - Number(hasDamping(a.latest)) || rank(b.latest) - rank(a.latest));
}

function widthPct(figures: Pick<Observation, "dampingPct">): number {
  return hasDamping(figures) ? figures.dampingPct : UNKNOWN_WIDTH_PCT;
}

function isSteady({ dampingPct, dampingInterval }: Observation): boolean {
  return Math.abs(dampingPct) < FORCED_BELOW_PCT && (dampingInterval?.highPct ?? 0) < DAMPING_SCATTER.nearZeroPct;
}

/** Whether the observation may continue this mode. A steady observation may be forced, and any other cannot be. */
function mayContinue({ lineage, latest, catalogueKey }: KnownMode, observation: Observation): boolean {
  if (catalogueKey && (observation.catalogueKey || observation.nature === "forced")) return false;
  if (observation.basis === "line") return !catalogueKey && lineage !== "natural";
  if (!hasDamping(observation)) return lineage !== "natural" || observation.nature !== "forced";
  if (!hasDamping(latest) && observation.nature !== "natural") return true;
  const looksForced = observation.nature === "forced" || (observation.nature !== "natural" && isSteady(observation));
  if (lineage === "natural") return !looksForced;
  return (
    lineage === "undetermined" ||
    looksForced ||
    (observation.basis === "oscillation" && observation.nature !== "natural")
  );
}

/**
 * `either` picks which of the two dampings sets the reach. Two modes that are present at once are merged only if they
 * are close by both dampings.
 */
function nearest<Mode extends KnownMode>(
  modes: Mode[],
  observation: Observation,
  either: (a: number, b: number) => number,
): Mode | undefined {
  const drift = ({ latest }: Mode): number => Math.abs(Math.log(latest.frequencyHz / observation.frequencyHz));
  const reach = ({ latest }: Mode): number =>
    observation.basis === "line" ? LINE_DRIFT_SHARE : driftReach(either(widthPct(latest), widthPct(observation)));
  const { oscillationId, catalogueKey } = observation;
  return (
    modes.find((mode) => catalogueKey && mode.catalogueKey === catalogueKey) ??
    modes.find(
      (mode) =>
        oscillationId &&
        mode.latest.oscillationId === oscillationId &&
        (!mode.catalogueKey || mayContinue(mode, observation)),
    ) ??
    maxBy(
      modes.filter((mode) => drift(mode) <= reach(mode) && mayContinue(mode, observation)),
      (mode) => likenessOfShapes(mode.latest.shape, observation.shape) - drift(mode) / reach(mode) / 2,
    )
  );
}
