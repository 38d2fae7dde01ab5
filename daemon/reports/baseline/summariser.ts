/** Turns the pipeline's outcomes into the baseline's periodic summaries. Frame time is its only clock. */
import type { Alarm } from "../../analysis/alarms/alarm";
import { BandPeriods } from "../../analysis/modes/baseline/band-periods";
import {
  type AlarmNote,
  continues,
  keyOfNote,
  type ModeFigures,
  type ModeSummary,
  mergedFigures,
  type Summary,
} from "../../analysis/modes/baseline/summary";
import type { TrackedMode } from "../../analysis/modes/tracker";
import type { Outcome } from "../../analysis/pipeline/outcome";
import { UPDATE_S } from "../../analysis/pipeline/update-interval";
import { modeRecord } from "../records";

/** The daemon's period. An ambient estimate covers about as long, so a shorter one would only repeat it. */
export const PERIOD_S = 600;
/** A large site keeps its bands over longer periods, so that it writes no more than this many channels an hour. */
const MAX_CHANNELS_AN_HOUR = 1000;
/** What one period keeps: those that were seen longest. Each kind has its own room, so none can crowd out another. */
const MAX_KEPT = { mode: 32, forced: 4, "spectral-line": 4, alarms: 8 };

function bandPeriodS(channelCount: number): number {
  const leastS = (3600 * channelCount) / MAX_CHANNELS_AN_HOUR;
  return [PERIOD_S, 1800].find((lengthS) => lengthS >= leastS) ?? 3600 * Math.ceil(leastS / 3600);
}

interface OpenPeriod extends Omit<ModeSummary, "modes" | "alarms"> {
  /** By id, kind and channel. */
  modes: Map<string, ModeFigures>;
  alarms: Map<string, AlarmNote>;
}

export class Summariser {
  private open: OpenPeriod | null = null;
  private readonly bands: BandPeriods;

  /** Without `periodS`, the periods are the daemon's. */
  constructor(private readonly periodS?: number) {
    this.bands = new BandPeriods((channelCount) => periodS ?? bandPeriodS(channelCount));
  }

  /** Returns the summaries that this outcome completes. */
  take(outcome: Outcome): Summary[] {
    if (this.open && (outcome.type === "ringdown" || outcome.type === "level-step"))
      this.bands.noteUnrest(this.open.to, 0);
    // The end of a recording gives one more update, which covers no time.
    if (outcome.type !== "update" || outcome.time % UPDATE_S !== 0 || outcome.time === this.open?.to) return [];
    const span = { from: outcome.time - UPDATE_S, to: outcome.time };
    const complete: Summary[] = [];
    if (!this.open || !continues(this.open, span, this.periodS ?? PERIOD_S)) {
      if (this.open) complete.push(summaryOf(this.open));
      this.open = { type: "modes", ...span, analysedS: 0, alarmedS: 0, modes: new Map(), alarms: new Map() };
    }
    const { open } = this;
    open.to = span.to;
    open.analysedS += UPDATE_S;
    for (const figures of outcome.modes.map(figuresOf))
      addTo(open.modes, `${figures.id} ${figures.kind} ${figures.channel}`, figures);
    const alarms = outcome.alarms.flatMap(notesOf);
    for (const alarm of alarms) open.alarms.set(keyOfNote(alarm), alarm);
    if (alarms.length > 0) {
      open.alarmedS += UPDATE_S;
      this.bands.noteUnrest(span.to, UPDATE_S);
    }
    return outcome.bands ? [...complete, ...this.bands.take(outcome.bands)] : complete;
  }

  /** The periods that are under way, as far as they have come. */
  unfinished(): Summary[] {
    return [...this.bands.unfinished(), ...(this.open ? [summaryOf(this.open)] : [])];
  }
}

function addTo(all: Map<string, ModeFigures>, key: string, figures: ModeFigures): void {
  const known = all.get(key);
  all.set(key, known ? mergedFigures(known, figures) : figures);
}

function figuresOf(mode: TrackedMode): ModeFigures {
  const record = modeRecord(mode);
  const { id, frequencyHz, dampingPct: pct, dampingHighPct, amplitude, unit, channel } = record;
  const kind = record.spectralLine ? "spectral-line" : record.nature === "forced" ? "forced" : "mode";
  // The fit of an oscillation under way has no interval, and the low-damping rule does not read it.
  const upperPct = dampingHighPct ?? (mode.latest.basis === "oscillation" ? 100 : null);
  const damping =
    kind === "mode" && pct !== null
      ? { knownS: UPDATE_S, meanPct: pct, minPct: pct, maxPct: pct, minUpperPct: upperPct ?? pct }
      : null;
  return { id, kind, seenS: UPDATE_S, frequencyHz, damping, amplitude, peakAmplitude: amplitude, unit, channel };
}

/** One alarm may have been raised by both rules, and then it has a note for each. */
function notesOf({ id, kind, frequencyHz, nature, reasons }: Alarm): AlarmNote[] {
  if (kind === "data" || frequencyHz === null) return [];
  const oscillation = nature === "forced" ? "forced" : "oscillation";
  return reasons.map((reason) => ({ id, frequencyHz, cause: reason === "low-damping" ? reason : oscillation }));
}

function summaryOf({ modes, alarms, ...period }: OpenPeriod): ModeSummary {
  const longestFirst = (found: Map<string, ModeFigures>): ModeFigures[] =>
    [...found.values()].sort((a, b) => b.seenS - a.seenS);
  const all = longestFirst(modes);
  // A mode takes the channel and the kind that it had for longest. Forcing takes a while to recognise, so it always wins.
  const byId = new Map<string, ModeFigures>();
  for (const figures of all) {
    const own = all.filter(({ id }) => id === figures.id);
    const { kind } = own.find((each) => each.kind === "forced") ?? own[0];
    addTo(byId, `${figures.id}`, { ...figures, kind, damping: kind === "mode" ? figures.damping : null });
  }
  const room = { ...MAX_KEPT };
  return {
    ...period,
    modes: longestFirst(byId)
      .filter(({ kind }) => room[kind]-- > 0)
      .sort((a, b) => a.frequencyHz - b.frequencyHz),
    alarms: [...alarms.values()].slice(0, MAX_KEPT.alarms),
  };
}
