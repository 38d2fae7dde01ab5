/** Whether an oscillation is forced or the grid's own, from the course of its envelope. */

import { detrended, mean, rms } from "../../numerics/statistics";
import type { Estimate } from "../estimators/estimate";
import type { Nature, Observation } from "../modes/observation";
import { CLEAR_OF_BACKGROUND, type Course } from "./course";

interface Verdict {
  frequencyHz: number;
  nature: Nature;
  lastSeen: number;
}

interface KnownMode extends Pick<Estimate, "frequencyHz" | "dampingPct" | "sightings"> {
  lastSeen: number;
}

const SAME_FREQUENCY_SHARE = 0.04;
/** A verdict lasts while its oscillation does, and through a lapse of this long. */
const LAPSE_S = 30;
/**
 * A mode grows at a fixed rate. Forcing that is switched on or ramped up slows down, at least as a straight
 * ramp does. So the rate in the second half, over that in the first, must be this many times a ramp's.
 */
const FREE = { minBlocks: 4, minRise: 4, overRamp: 1.4, maxLogScatter: 0.2 };
/**
 * A fading oscillation may be fading forcing, so it is natural only while it follows a ringdown, stays under its
 * start, and fades about as fast as that ringdown did.
 */
const RINGING = { forS: 300, maxShareOfStart: 0.85, maxOverDecay: 1.5 };
/** A failing controller also grows like that for a while. So growth counts soon only where the grid is known to have a mode. */
const KNOWN_MODE = { share: 0.1, forS: 3600 };
const CREST = { maxFactor: 3, maxDampingPct: 4 };
const MIN_GROWTH_OF_UNKNOWN_S = 80;
/** Forcing whose frequency wanders makes no spectral line, but keeps its size as no mode does. */
const LEVEL = { minS: 40, minCycles: 20, maxVariation: 0.04 };

export class NatureWatch {
  private verdicts: Verdict[] = [];
  private modes: KnownMode[] = [];
  private rung: Observation[] = [];

  /** An ambient method has seen a mode of the grid. */
  noteMode({ frequencyHz, dampingPct, sightings }: Estimate, time: number): void {
    const others = this.modes.filter((mode) => !isAbout(mode, frequencyHz) && time - mode.lastSeen < KNOWN_MODE.forS);
    this.modes = [...others, { frequencyHz, dampingPct, sightings, lastSeen: time }];
  }

  /**
   * `isForcedLine` says that the oscillation is a forced line. Growth is remembered, since a limit cycle is as steady
   * as any forcing.
   */
  judge(oscillation: Course, time: number, isForcedLine: boolean): Nature {
    const { frequencyHz } = oscillation;
    const modes = this.modes.filter((mode) => isAbout(mode, frequencyHz, KNOWN_MODE.share));
    let nature = this.of(frequencyHz, time);
    if (nature !== "natural") {
      if (isForcedLine || isLevel(oscillation)) nature = "forced";
      else if (hasGrownFreely(oscillation, modes.length > 0)) nature = "natural";
      // What rings on after forcing has stopped is the mode.
      else if (oscillation.trend === "decaying") nature = "undetermined";
    }
    if (nature === "undetermined")
      return this.isRinging(oscillation, time) || modes.some((mode) => isCrestOf(mode, oscillation, time))
        ? "natural"
        : nature;
    this.verdicts = this.verdicts.filter((old) => !isAbout(old, frequencyHz) && time - old.lastSeen <= LAPSE_S);
    this.verdicts.push({ frequencyHz, nature, lastSeen: time });
    return nature;
  }

  noteRingdown(modes: Observation[]): void {
    this.rung = modes.filter(({ nature }) => nature === "natural");
  }

  outlastsRingdown(oscillation: Course, time: number): boolean {
    const hasRung = this.ringdownsAt(oscillation.frequencyHz, time).length > 0;
    return hasRung && oscillation.trend !== "decaying" && !this.isRinging(oscillation, time);
  }

  private ringdownsAt(frequencyHz: number, time: number): Observation[] {
    return this.rung.filter((mode) => isAbout(mode, frequencyHz) && time - mode.time <= RINGING.forS);
  }

  private isRinging({ frequencyHz, channel, amplitude }: Course, time: number): boolean {
    return this.ringdownsAt(frequencyHz, time).some(
      (mode) =>
        mode.channel.kind === channel.kind &&
        amplitude <= RINGING.maxShareOfStart * mode.amplitude &&
        amplitude <=
          RINGING.maxOverDecay * mode.amplitude * Math.exp(-decayPerS(mode) * (time - mode.time + mode.spanS)),
    );
  }

  hasModeAt(frequencyHz: number): boolean {
    return this.modes.some((mode) => isAbout(mode, frequencyHz));
  }

  of(frequencyHz: number, time: number): Nature {
    const verdict = this.verdicts.find((each) => isAbout(each, frequencyHz) && time - each.lastSeen <= LAPSE_S);
    return verdict?.nature ?? "undetermined";
  }
}

function decayPerS({ frequencyHz, dampingPct }: Observation): number {
  return (2 * Math.PI * frequencyHz * dampingPct) / 100;
}

function isAbout(known: { frequencyHz: number }, frequencyHz: number, share = SAME_FREQUENCY_SHARE): boolean {
  return Math.abs(known.frequencyHz / frequencyHz - 1) <= share;
}

/** Whether an oscillation is no more than a lightly damped mode reaches now and then by noise. */
function isCrestOf(mode: KnownMode, { frequencyHz, channel, amplitude }: Course, time: number): boolean {
  const usual = mode.sightings.find((sighting) => sighting.channel === channel)?.amplitude ?? 0;
  return (
    isAbout(mode, frequencyHz) &&
    time - mode.lastSeen <= LAPSE_S &&
    amplitude <= CREST.maxFactor * usual &&
    mode.dampingPct < CREST.maxDampingPct
  );
}

/** Whether the envelope has risen exponentially, over the shortest stretch that is long enough to tell. */
function hasGrownFreely({ envelope: { amplitudes, blockS }, background }: Course, isKnownMode: boolean): boolean {
  const logs: number[] = [];
  for (const amplitude of amplitudes) {
    if (!(amplitude > (CLEAR_OF_BACKGROUND * background || 0))) return false;
    logs.push(Math.log(amplitude));
    const rise = logs[0] - logs[logs.length - 1];
    if (logs.length < FREE.minBlocks || rise < Math.log(FREE.minRise)) continue;
    if (!isKnownMode && logs.length * blockS < MIN_GROWTH_OF_UNKNOWN_S) continue;
    const middle = (logs[(logs.length - 1) >> 1] + logs[logs.length >> 1]) / 2;
    const rateShare = (logs[0] - middle) / (middle - logs[logs.length - 1]);
    const halfway = Math.log((1 + Math.exp(rise)) / 2);
    const rateShareOfRamp = (rise - halfway) / halfway;
    return rateShare >= FREE.overRamp * rateShareOfRamp && rms(detrended(new Float64Array(logs))) <= FREE.maxLogScatter;
  }
  return false;
}

function isLevel({ envelope: { amplitudes, blockS }, frequencyHz }: Course): boolean {
  const blocks = Math.ceil(Math.max(LEVEL.minS, LEVEL.minCycles / frequencyHz) / blockS);
  const recent = amplitudes.slice(0, blocks);
  const level = mean(recent);
  return recent.length === blocks && rms(recent.map((amplitude) => amplitude / level - 1)) <= LEVEL.maxVariation;
}
