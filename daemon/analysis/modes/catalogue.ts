/** The modes that are known to exist at a site. It outlasts any window, and gives each mode one key for good. */
import { addedPairs, type PairSums } from "../../numerics/poles/one-pole";
import { maxBy } from "../../numerics/statistics";
import { MIN_SHAPE_LIKENESS } from "../estimators/estimate";
import type { Band } from "../estimators/ffdd/bands";
import type { FollowedMode } from "../estimators/ffdd/ffdd";
import { measurementOf } from "../estimators/ffdd/modal-coordinate";
import { HISTORY_S } from "../signals/history";
import { likenessOfShapes, type Observation } from "./observation";
import { driftReach } from "./tracker";

export type Likeness = Pick<Observation, "frequencyHz" | "dampingPct" | "shape">;

/** What is kept of a mode across a restart. */
export interface StoredEntry extends Likeness {
  /** For how long it has been seen in all. */
  seenS: number;
}

export interface Entry extends StoredEntry {
  key: number;
  /** Null once separate stretches of data have confirmed the peak. */
  trial: Trial | null;
  /** It has been listed as a mode, rather than as a spectral line. */
  isListed: boolean;
  /** For how long its interval has been narrow enough for that. */
  knownForS: number;
  /** When its pole last changed, and when that was noticed. The former damping is null unless that had been steady. */
  change: { time: number; foundAt: number; formerDampingPct: number | null } | null;
  /** The tests of its envelope in past stretches that do not overlap, and whether they have shown it to be a resonance. */
  envelope: { sds: number[]; testedTo: number; isResonance: boolean };
}

/** What a candidate has shown in data that came after its filter was learned. */
interface Trial {
  band: Band;
  pairs: PairSums | null;
  to: number;
  /** The logarithm of the likelihood ratio that such a peak gives over that time. */
  information: number;
}

const MAX_ENTRIES = 64;
/** An entry moves this share of the way to each new estimate, so that one stray estimate cannot lead it away. */
const DRIFT_RATE = 0.2;
/** An estimate of another shape is another mode, unless it lies within `reachShare` of the usual reach. */
const UNLIKE = { likeness: 0.5, reachShare: 0.4 };
/** Of two entries that fit alike, the one that has been seen ten times as long wins by this much. */
const SENIORITY = 0.25;
/**
 * A candidate is confirmed once later data has shown its pole again, within `maxSds`. That data must cover `minS` and
 * hold the information, for which a low peak needs minutes.
 */
const CONFIRMATION = { minS: 30, information: 15, maxSds: 3 };
/**
 * Data counts towards that only while the peak has this prominence, and this many times the square of its pole's scatter.
 * Poles that only help a model to shape the background are low, poorly determined and wide, so a wide one needs more.
 */
const CLEAR = { prominence: 3, overSquaredScatter: 1.5, upToPct: 11 };

export class Catalogue {
  /** The most recently seen first. */
  entries: Entry[];
  private nextKey: number;

  /** The keys of the stored modes count from 1, in the order given. */
  constructor(stored: StoredEntry[]) {
    this.entries = stored.map((entry, at) => ({ ...newEntry(entry, at + 1), seenS: entry.seenS, isListed: true }));
    this.nextKey = stored.length + 1;
  }

  /** The entry of each estimate, where there is one. No entry is given twice, and listed modes are given first. */
  match(estimates: Likeness[], among = this.entries): (Entry | undefined)[] {
    const pairs = estimates
      .flatMap((estimate, position) => among.map((entry) => ({ position, entry, fit: fitOf(entry, estimate) })))
      .filter(({ fit }) => Number.isFinite(fit))
      .sort((a, b) => Number(b.entry.isListed) - Number(a.entry.isListed) || b.fit - a.fit);
    const matches: (Entry | undefined)[] = estimates.map(() => undefined);
    for (const { position, entry } of pairs) if (!matches.includes(entry)) matches[position] ??= entry;
    return matches;
  }

  /** Takes one update's modes, and returns the entry of each. A mode that has none becomes a candidate. */
  take(modes: (FollowedMode & Likeness)[], time: number, elapsedS: number): Entry[] {
    const matches = this.match(modes);
    const seen = modes.map((mode, position) => {
      const trial = { band: mode.coordinate.band, pairs: null, to: time, information: 0 };
      const entry = matches[position] ?? { ...newEntry(mode, this.nextKey++), trial };
      entry.frequencyHz += DRIFT_RATE * (mode.frequencyHz - entry.frequencyHz);
      entry.dampingPct += DRIFT_RATE * (mode.dampingPct - entry.dampingPct);
      entry.shape = mode.shape;
      entry.seenS += elapsedS;
      // Chance can split one peak in two for a minute.
      const isSplit = modes.some(
        (other, at) => matches[at] && !matches[at].trial && other !== mode && overlap(mode, other),
      );
      if (entry.trial && matches[position]) entry.trial = isSplit ? trial : continued(entry.trial, mode, time);
      return entry;
    });
    const others = this.entries.filter((entry) => !seen.includes(entry));
    this.entries = [...seen, ...others];
    // Passing peaks make room first, so that no number of them can push out the grid's own modes.
    while (this.entries.length > MAX_ENTRIES) {
      const oldest = this.entries.slice(Math.min(seen.length, MAX_ENTRIES));
      const dropped = oldest.findLast(({ isListed }) => !isListed) ?? maxBy(oldest, ({ seenS }) => -seenS);
      this.entries = this.entries.filter((entry) => entry !== dropped);
    }
    return seen;
  }

  /** Called when time has gone backwards, after which the times in the entries mean nothing. */
  forgetTimes(): void {
    this.entries = this.entries
      .filter(({ trial }) => !trial)
      .map((entry) => ({ ...entry, change: null, envelope: untestedEnvelope() }));
  }
}

export function untestedEnvelope(): Entry["envelope"] {
  return { sds: [], testedTo: Number.NEGATIVE_INFINITY, isResonance: false };
}

function newEntry({ frequencyHz, dampingPct, shape }: Likeness, key: number): Entry {
  const envelope = untestedEnvelope();
  return {
    key,
    frequencyHz,
    dampingPct,
    shape,
    seenS: 0,
    trial: null,
    isListed: false,
    knownForS: 0,
    change: null,
    envelope,
  };
}

function overlap(a: Likeness, b: Likeness): boolean {
  const apartPct = 100 * Math.abs(Math.log(a.frequencyHz / b.frequencyHz));
  return apartPct < Math.max(a.dampingPct, b.dampingPct) && likenessOfShapes(a.shape, b.shape) >= MIN_SHAPE_LIKENESS;
}

/** Higher is better. It is minus infinity if the estimate is of another mode. */
function fitOf(entry: Entry, { frequencyHz, dampingPct, shape }: Likeness): number {
  const drift =
    Math.abs(Math.log(frequencyHz / entry.frequencyHz)) / driftReach(Math.max(dampingPct, entry.dampingPct));
  if (drift > 1) return Number.NEGATIVE_INFINITY;
  const likeness = likenessOfShapes(entry.shape, shape);
  if (likeness < UNLIKE.likeness && drift > UNLIKE.reachShare) return Number.NEGATIVE_INFINITY;
  return likeness - drift + SENIORITY * Math.log10(1 + entry.seenS);
}

function isClear({ coordinate: { learned }, dampingPct }: FollowedMode): boolean {
  const least = Math.max(CLEAR.prominence, CLEAR.overSquaredScatter * learned.scatterOverBound ** 2);
  return learned.prominences[learned.clearest] >= least * Math.max(1, dampingPct / CLEAR.upToPct) ** 2;
}

function continued(trial: Trial, mode: FollowedMode, time: number): Trial | null {
  if (!isClear(mode)) return { ...trial, to: time };
  const { coordinate, frequencyHz, dampingPct } = mode;
  const { band, learned } = coordinate;
  const prominence = learned.prominences[learned.clearest];
  const fresh = coordinate.pairsSince(learned.learnedTo, time - trial.to);
  const pairs = trial.pairs && trial.band === band ? addedPairs(trial.pairs, fresh) : fresh;
  // The Kullback-Leibler rate between a resonance of this height on a flat background, and that background alone. A
  // spectral line counts with the width that one window resolves.
  const halfWidthHz = Math.max((frequencyHz * dampingPct) / 100, 1 / (2 * Math.PI * HISTORY_S));
  const informationPerS = Math.PI * halfWidthHz * (Math.sqrt(1 + prominence) - 1) ** 2;
  const information = trial.information + informationPerS * fresh.count * band.stepS;
  const later = measurementOf(band, pairs);
  const apartPct = Math.hypot(100 * (later.frequencyHz / frequencyHz - 1), later.dampingPct - dampingPct);
  const isConfirmed =
    later.spanS >= CONFIRMATION.minS &&
    information >= CONFIRMATION.information &&
    apartPct <= CONFIRMATION.maxSds * later.boundPct;
  return isConfirmed ? null : { band, pairs, to: time, information };
}
