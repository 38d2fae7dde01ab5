/** Takes each oscillation through the stages: detected, diagnosed, and measured by whichever method fits it. */
import type { Detector } from "../detection/detector";
import { isHarmonic } from "../detection/harmonics";
import { isSameOscillation, type Oscillation } from "../detection/oscillation";
import type { Causes } from "../diagnosis/causes";
import { courseOf, type Past } from "../diagnosis/course";
import type { Cause, Findings } from "../diagnosis/findings";
import { type Estimate, inModalBand } from "../estimators/estimate";
import { leadingSightings } from "../estimators/leading-sightings";
import type { Method } from "../estimators/method-names";
import { PENCIL_WINDOW_S } from "../estimators/pencil";
import type { AmbientHistory } from "../modes/ambient-history";
import { type Observation, observationOf } from "../modes/observation";
import { envelopeObservation, isCleanFit, nearestTo } from "../modes/oscillation-fits";
import type { RingdownFit } from "../ringdown/fit";
import type { Site } from "../signals/site";
import { guarded } from "./guarded";

/** An oscillation's tail stays above the noise for about this long after it is no longer recognised. */
const OSCILLATION_TAIL_S = 10;
/** When a mode's damping falls from 10% to 1%, its crests reach this many times its former median. */
const MAX_MILD_FACTOR = 10;

/** A damping stands for one window's length, unless the trend changes first. */
type Fit = Pick<Observation, "time" | "dampingPct"> & Pick<Oscillation, "trend">;

export class OscillationWatch {
  private all: (Oscillation & Cause)[] = [];
  /** By the oscillation's id. */
  private fits = new Map<number, Fit>();

  constructor(
    private readonly site: Site,
    private readonly detector: Detector,
    private readonly causes: Causes,
  ) {}

  /** Those that are under way in the band in which the methods can measure them. */
  get modal(): (Oscillation & Cause)[] {
    return this.all.filter(({ isUnderWay, frequencyHz }) => isUnderWay && inModalBand(frequencyHz));
  }

  /** Returns whether one has just been proved, so that this update may raise an alarm. */
  detect(time: number, elapsedS: number, findings: Findings): boolean {
    const provenIds = this.all.filter(isProven).map(({ id }) => id);
    const detected = guarded("detection", findings, () => this.detector.update(time, elapsedS));
    findings.warnings.push(...(detected?.warnings ?? []));
    this.all = (detected?.oscillations ?? []).map((each) => ({ ...each, nature: "undetermined", location: null }));
    return this.all.some((each) => isProven(each) && !provenIds.includes(each.id));
  }

  /** Also marks the large ones as disturbances of `ambient`. A failure here leaves an oscillation undetermined. */
  diagnose(time: number, past: Past, ambient: AmbientHistory | null, findings: Findings): void {
    const underWayHz = this.modal.map(({ frequencyHz }) => frequencyHz);
    for (const oscillation of this.modal) {
      guarded("diagnosis", findings, () => {
        const course = courseOf(oscillation, past, time);
        const { frequencyHz, amplitude, thresholdRatio, background, lastedS } = course;
        Object.assign(oscillation, this.causes.of(course, time, past.all, underWayHz));
        const reversedLine = oscillation.location?.reversedLine;
        if (reversedLine) findings.warnings.push(reversedWarning(reversedLine));
        if (thresholdRatio < 1) return;
        const isMild =
          !oscillation.isDistinct ||
          (amplitude <= MAX_MILD_FACTOR * background && this.causes.natures.hasModeAt(frequencyHz));
        ambient?.markDisturbed({ from: time - lastedS, to: time + OSCILLATION_TAIL_S, frequencyHz, isMild });
      });
    }
  }

  /** Noise also fits as lightly damped sinusoids, so an estimate counts only where the detector bears it out. */
  fitOf(estimate: Estimate, method: Method, time: number): Observation | null {
    const { frequencyHz } = estimate;
    const { forcedLines } = this.causes;
    const oscillation = nearestTo(frequencyHz, this.modal);
    const lead = oscillation
      ? estimate.sightings.find(({ channel }) => channel === oscillation.channel)
      : leadingSightings(estimate).at(0);
    if (!lead || !isCleanFit(lead, estimate)) return null;
    const isFaintButLasting = (): boolean =>
      ![...this.modal, ...forcedLines.present].some((other) => isHarmonic(frequencyHz, other.frequencyHz)) &&
      this.detector.isLasting(lead.channel, frequencyHz, time);
    if (!(oscillation?.isDistinct ?? isFaintButLasting())) return null;
    const nature = oscillation?.nature ?? (forcedLines.isForced(frequencyHz) ? "forced" : "undetermined");
    const observation = observationOf(estimate, lead, { time, method, basis: "oscillation", nature });
    return { ...observation, amplitude: oscillation?.amplitude ?? lead.amplitude, oscillationId: oscillation?.id };
  }

  /** One oscillation that beats or drifts fits as several close poles, none of which is a mode of the grid. */
  isSplitBy({ modes }: RingdownFit): boolean {
    return this.all
      .filter((each) => isProven(each) && each.trend !== "decaying")
      .some(({ frequencyHz }) => modes.filter((mode) => isSameOscillation(mode.frequencyHz, frequencyHz)).length > 1);
  }

  /** Adds them to the findings, each with the damping that those findings, or recent ones, give it. */
  report(time: number, findings: Findings): void {
    const fresh = findings.observations.filter(({ basis }) => basis === "oscillation" || basis === "ringdown");
    const before = this.fits;
    this.fits = new Map();
    for (const oscillation of this.modal) {
      const { id, frequencyHz, trend } = oscillation;
      const dampingPct = nearestTo(frequencyHz, fresh)?.dampingPct;
      const fit = dampingPct === undefined ? before.get(id) : { time, dampingPct, trend };
      if (fit?.trend === trend && time - fit.time <= PENCIL_WINDOW_S) this.fits.set(id, fit);
      else if (isProven(oscillation)) findings.observations.push(envelopeObservation(oscillation, this.site, time));
    }
    findings.oscillations = this.all.map((each) => ({
      ...each,
      dampingPct: this.fits.get(each.id)?.dampingPct ?? null,
    }));
  }

  /** At the end of a recording. `explainedAt` is when a disturbance was last found to be a step or a ringdown. */
  finish(time: number, explainedAt: number, findings: Findings): void {
    this.report(time, findings);
    findings.warnings.push(...this.detector.finish(explainedAt));
  }
}

function reversedWarning(line: string): string {
  return `${line} seems to be measured in reverse, so no source is named. If it is, set flip in its channel rule.`;
}

function isProven({ isUnderWay, provenRatio }: Oscillation): boolean {
  return isUnderWay && provenRatio >= 1;
}
