/** Clusters recent observations into modes, and keeps each mode's id while it drifts. */

import { clustersOf } from "../../numerics/clustering/dbscan";
import { maxBy } from "../../numerics/statistics";
import type { Trend } from "../detection/trend";
import { MIN_SHAPE_LIKENESS } from "../estimators/estimate";
import { FORCED_BELOW_PCT } from "./ambient";
import { fused, hasDamping } from "./fusion";
import { type Basis, likenessOfShapes, type Nature, type Observation } from "./observation";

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
  angle?: AnglePhasors;
  /** The figures of the last few cycles, where the mode is or lately was excited. Trend and peak are those of its alarm. */
  present?: Pick<Observation, "channel" | "frequencyHz" | "amplitude"> & {
    /** NaN where the last fit no longer holds. */
    dampingPct?: number;
    trend: Trend | null;
    peakAmplitude: number | null;
  };
}

export interface TrackerState {
  recent: Observation[];
  /** The modes that are listed now or were recently, so that a mode which fades and returns has the same id. */
  known: TrackedMode[];
  nextId: number;
  /** The recent observations that have been in no cluster so far. */
  strays: Observation[];
  /** The observations that expired at the last update without ever having been in a cluster. */
  outliers: Observation[];
}

export const EMPTY_TRACKER: TrackerState = { recent: [], known: [], nextId: 1, strays: [], outliers: [] };

const RECENT_S = 40;
const MAX_KNOWN_MODES = 64;
/** Three short windows, two long windows, one forced line, one detection or one ringdown make a cluster. */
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

function distance(a: Observation, b: Observation): number {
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

  const weights = recent.map((observation) => WEIGHTS[observation.basis]);
  const clusters = clustersOf(recent, { distance, epsilon: 1, minWeight: CLUSTER_WEIGHT, weights });
  const [clustered, kept] = [new Set(clusters.flat()), new Set(recent)];
  const unclustered = [...state.strays, ...observations].filter((observation) => !clustered.has(observation));
  const [strays, outliers] = [true, false].map((isKept) => unclustered.filter((each) => kept.has(each) === isKept));

  for (const { latest, methods } of modesIn(clusters)) {
    const twin = nearest(
      listed.filter((mode) => mode.latest.time !== latest.time || !differInShape(mode.latest, latest)),
      latest,
      hasDamping(latest) ? Math.min : Math.max,
    );
    if (twin) {
      twin.methods = [...new Set([...twin.methods, ...methods])].sort();
      continue;
    }
    const unclaimed = known.filter(({ id }) => listed.every((mode) => mode.id !== id));
    const before = nearest(unclaimed, latest, Math.max);
    const firstSeen = Math.min(before?.firstSeen ?? latest.time, latest.time);
    const lineage = latest.nature === "undetermined" ? (before?.lineage ?? latest.nature) : latest.nature;
    listed.push({ id: before?.id ?? nextId++, firstSeen, methods, latest, lineage });
  }
  known = [...listed, ...known.filter(({ id }) => listed.every((mode) => mode.id !== id))].slice(0, MAX_KNOWN_MODES);
  return [
    { recent, known, nextId, strays, outliers },
    listed.toSorted((a, b) => a.latest.frequencyHz - b.latest.frequencyHz),
  ];
}

/** The most current cluster comes first, so that it represents a mode whose damping has just moved to a new cluster. */
function modesIn(clusters: Observation[][]): Pick<TrackedMode, "latest" | "methods">[] {
  return clusters
    .map((members) => {
      const best = fused(members.sort((a, b) => rank(b) - rank(a)));
      const { nature = best.nature, harmonicsHz } = members.find(({ basis }) => basis === "forced") ?? {};
      const voters = members.find((member) => member.voters)?.voters;
      const oscillationId = members.find((member) => member.oscillationId)?.oscillationId;
      const latest = { ...best, nature: isSteady(best) ? nature : best.nature, harmonicsHz, voters, oscillationId };
      return { latest, methods: [...new Set(members.flatMap((member) => member.method ?? []))].sort() };
    })
    .sort((a, b) => Number(hasDamping(b.latest)) - Number(hasDamping(a.latest)) || rank(b.latest) - rank(a.latest));
}

function widthPct(observation: Observation): number {
  return hasDamping(observation) ? observation.dampingPct : UNKNOWN_WIDTH_PCT;
}

function isSteady({ dampingPct, dampingInterval }: Observation): boolean {
  return Math.abs(dampingPct) < FORCED_BELOW_PCT && (dampingInterval?.highPct ?? 0) < DAMPING_SCATTER.nearZeroPct;
}

/** Whether the observation may continue this mode. A steady observation may be forced, and any other cannot be. */
function mayContinue({ lineage, latest }: TrackedMode, observation: Observation): boolean {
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
function nearest(
  modes: TrackedMode[],
  observation: Observation,
  either: (a: number, b: number) => number,
): TrackedMode | undefined {
  const drift = ({ latest }: TrackedMode): number => Math.abs(Math.log(latest.frequencyHz / observation.frequencyHz));
  const reach = ({ latest }: TrackedMode): number =>
    Math.max(MIN_DRIFT_SHARE, (DRIFT_SHARE_OF_DAMPING * either(widthPct(latest), widthPct(observation))) / 100);
  const { oscillationId } = observation;
  const sameOscillation = modes.find(({ latest }) => oscillationId && latest.oscillationId === oscillationId);
  return (
    sameOscillation ??
    maxBy(
      modes.filter((mode) => drift(mode) <= reach(mode) && mayContinue(mode, observation)),
      (mode) => likenessOfShapes(mode.latest.shape, observation.shape) - drift(mode) / reach(mode) / 2,
    )
  );
}
