/** Follows the grid's modes in ambient data: which are believed, and how each is doing now. */
import { type Estimate, MAX_DAMPING_PCT, type Sighting } from "../estimators/estimate";
import { type FollowedMode, ffdd, followModes } from "../estimators/ffdd/ffdd";
import { SpectralMemory } from "../estimators/ffdd/spectral-memory";
import { leadingSightings } from "../estimators/leading-sightings";
import type { AmbientWindow } from "../estimators/spectrum-bank";
import { longWindowEnd, since } from "../signals/long-window";
import { type Catalogue, type Entry, type Likeness, untestedEnvelope } from "./catalogue";
import { isLearnedAcrossChange, noteChange } from "./changes";
import { energyFilter } from "./energy-filter";
import type { ForcedLine } from "./forced-lines";
import { isLineOrHarmonic, LineLog } from "./line-log";
import { FORCED_BELOW_PCT, type Nature, type Observation, observationOf, shapeOf } from "./observation";
import {
  dampingWithoutLine,
  hasFallen,
  isHighEnough,
  isSteady,
  mayBeHumpOfPulses,
  weighEnvelope,
} from "./resonance-evidence";

/** One ambient peak, with what the evidence says of it. */
export interface Reading {
  estimate: Estimate;
  lead: Sighting;
  nature: Nature;
  /** It is a spectral line, so its width is not a damping. */
  isLine: boolean;
  /** It is shown to be a mode of the grid, and is there now. Only then may its damping raise an alarm. */
  isResonance: boolean;
  /** It was well damped until its last change, and has lost half of its damping since. */
  hasFallen?: boolean;
  catalogueKey?: number;
  /** When the grid changed, if only the data since then was used. */
  changedAt: number | null;
}

/** The other ambient methods need 90 s of data, and this leaves room for a gap or two. */
const MIN_SPAN_S = 100;
/** Cycling loads leave peaks narrower than this on any ordinary day, so such a peak must show that it is a mode. */
const DOUBTED_BELOW_PCT = 3;
/** A new narrow peak is not listed as a mode until its envelope leans that way by this many standard deviations. */
const LISTING_SDS = 1.5;
/** A wider peak at a line's harmonic may be that harmonic, mixed with noise. It is listed only if it lasts this long. */
const SUSPECT_WAIT_S = 300;
/**
 * A broad hump whose interval is wider than `mostPct` is not listed, since its frequency is far off too. One model may
 * make it look narrower by chance, so a rough estimate must hold for some time.
 */
const LISTING_INTERVAL = { mostPct: 10, forS: 30, atOncePct: 6 };
/** A burst that is over still fills the window. It has less than this share of its amplitude in the latest stretch. */
const LATELY = { spanS: 60, minShare: 0.5 };

export class ModeMeter {
  private readonly memory = new SpectralMemory();
  private readonly lines = new LineLog();
  private latest = new Map<Entry, Reading>();

  constructor(private readonly catalogue: Catalogue) {
    catalogue.forgetTimes();
  }

  follow(window: AmbientWindow, forcedLines: ForcedLine[]): Reading[] {
    const time = longWindowEnd(window);
    for (const { frequencyHz, to } of forcedLines) this.lines.note(frequencyHz, to);
    const modes = withLeads(energyFilter(followModes(window, this.memory)));
    const entries = this.catalogue.take(modes, time, ffdd.everyS);
    const before = this.latest;
    this.latest = new Map();
    for (const [position, entry] of entries.entries()) {
      const mode = modes[position];
      noteChange(entry, mode, time);
      // A line that wanders changes all the time, which must not cost the band's modes their memory.
      const mustRelearn =
        isLearnedAcrossChange(entry, mode) && (entry.isListed || !this.lines.explains(mode.frequencyHz, time));
      if (mustRelearn && entry.change) this.memory.learnFrom(mode.coordinate.band, entry.change.time);
      const reading = mustRelearn ? before.get(entry) : !entry.trial && this.readingOf(mode, entry, time);
      if (reading && !isRemnant(reading, forcedLines)) this.latest.set(entry, reading);
    }
    return [...this.latest.values()];
  }

  /** The window without the data from before the latest change of a mode. */
  sinceChange(window: AmbientWindow): AmbientWindow {
    const changedAt = Math.max(window.start, ...[...this.latest.values()].flatMap(({ changedAt }) => changedAt ?? []));
    return since(window, Math.min(changedAt, longWindowEnd(window) - MIN_SPAN_S));
  }

  /** Another method's estimates, each with the evidence of the followed mode that it measures. */
  adopt(estimates: Estimate[], forcedLines: ForcedLine[]): Reading[] {
    const found = withLeads(estimates);
    const entries = this.catalogue.match(found, [...this.latest.keys()]);
    const readings = found.map(({ lead, shape: _, ...estimate }, position): Reading => {
      const entry = entries[position];
      const followed = entry && this.latest.get(entry);
      const nature = estimate.dampingPct < DOUBTED_BELOW_PCT ? "undetermined" : "natural";
      return { nature, isLine: false, isResonance: false, changedAt: null, ...followed, estimate, lead };
    });
    return readings.filter((reading) => !isRemnant(reading, forcedLines));
  }

  /** Null while it is open whether a narrow peak is a mode or a spectral line. */
  private readingOf(mode: FollowedMode, entry: Entry, time: number): Reading | null {
    const from = Math.max(entry.change?.time ?? Number.NEGATIVE_INFINITY, mode.coordinate.learned.learnedFrom);
    const estimate = { ...mode.since(from), energy: mode.energy };
    const { frequencyHz, dampingPct, dampingInterval } = estimate;
    const [lead] = leadingSightings(estimate);
    if (!(lead?.amplitude > 0 && dampingPct < MAX_DAMPING_PCT)) return null;

    const changedAt = from > time - ffdd.windowS ? from : null;
    const asLine: Reading = { estimate, lead, nature: "undetermined", isLine: true, isResonance: false, changedAt };
    const hasNoWidth = (dampingInterval?.highPct ?? dampingPct) < 2 * FORCED_BELOW_PCT && dampingPct < FORCED_BELOW_PCT;
    if (isSteady(mode, estimate, from) || (hasNoWidth && !entry.isListed)) {
      this.lines.note(frequencyHz, time);
      entry.envelope = untestedEnvelope();
      return asLine;
    }
    // A mode that is shown to be one stays so when a load starts at a fraction of its frequency.
    const isSuspect = !entry.envelope.isResonance && this.lines.explains(frequencyHz, time);
    const sds = isSuspect ? 0 : weighEnvelope(entry, mode, estimate, { from, to: time });
    const isNarrow = dampingPct < DOUBTED_BELOW_PCT;
    const isEarned = isNarrow ? sds >= LISTING_SDS : !isSuspect || entry.seenS >= SUSPECT_WAIT_S;
    const intervalPct = dampingInterval ? dampingInterval.highPct - dampingInterval.lowPct : 0;
    entry.knownForS = intervalPct <= LISTING_INTERVAL.mostPct ? entry.knownForS + ffdd.everyS : 0;
    const isKnown = intervalPct <= LISTING_INTERVAL.atOncePct || entry.knownForS >= LISTING_INTERVAL.forS;
    entry.isListed ||= isEarned && isKnown && isHighEnough(estimate);
    if (!entry.isListed) return isNarrow && (isSuspect || !isHighEnough(estimate)) ? asLine : null;

    const isHump = mayBeHumpOfPulses(mode, from);
    const isResonance = entry.envelope.isResonance && dampingPct >= FORCED_BELOW_PCT && !isHump;
    const isDoubted = isHump || (isNarrow && !isResonance);
    if (isDoubted && dampingInterval) {
      const highPct = Math.max(dampingInterval.highPct, dampingWithoutLine(entry, estimate));
      estimate.dampingInterval = { ...dampingInterval, highPct };
    }
    const [lately, usual] = [time - LATELY.spanS, from].map((start) =>
      mode.coordinate.amplitudeSince(start, frequencyHz),
    );
    return {
      ...{ estimate, lead, isLine: false, catalogueKey: entry.key, changedAt },
      hasFallen: hasFallen(entry, dampingPct),
      nature: isDoubted ? "undetermined" : "natural",
      isResonance: isResonance && lately >= LATELY.minShare * usual,
    };
  }
}

/** Leaves out the estimates that no channel shows clearly. */
function withLeads<Found extends Estimate>(estimates: Found[]): (Found & Likeness & { lead: Sighting })[] {
  return estimates.flatMap((estimate) => {
    const [lead] = leadingSightings(estimate);
    return lead ? { ...estimate, lead, shape: shapeOf(estimate.sightings, lead) } : [];
  });
}

/** Subtracting a forced line leaves a narrow remnant if its frequency wanders, or if it has a faint harmonic. */
function isRemnant({ estimate, nature, catalogueKey }: Reading, forcedLines: ForcedLine[]): boolean {
  const isMode = nature === "natural" || catalogueKey !== undefined;
  return !isMode && forcedLines.some(({ frequencyHz }) => isLineOrHarmonic(estimate.frequencyHz, frequencyHz));
}

export function observationOfReading(reading: Reading, method: string, time: number): Observation {
  const { estimate, lead, nature, isLine, catalogueKey, changedAt } = reading;
  if (!isLine)
    return { ...observationOf(estimate, lead, { time, method, basis: "ambient", nature }), catalogueKey, changedAt };
  const undamped = { ...estimate, dampingPct: Number.NaN, dampingInterval: null };
  return observationOf(undamped, lead, { time, method, basis: "line", nature });
}
