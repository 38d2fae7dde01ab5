import type { BandEnergy } from "../detection/band-energy";
import { BandWatch } from "../detection/band-watch";
import { isHarmonic } from "../detection/harmonics";
import { assessOscillation, type Oscillation, type Past } from "../detection/oscillation";
import type { Thresholds } from "../detection/thresholds";
import { Causes } from "../diagnosis/causes";
import { type Findings, noFindings } from "../diagnosis/findings";
import { type AmbientEstimator, type Estimate, inModalBand, type ShortWindowEstimator } from "../estimators/estimate";
import { counterOf, ESTIMATORS, type Method, type MethodCounters } from "../estimators/methods";
import type { SpectrumBank } from "../estimators/spectrum-bank";
import { assessAmbient, isRemnant, natureOfAmbient } from "../modes/ambient";
import { AmbientHistory } from "../modes/ambient-history";
import { reviewAmbient } from "../modes/ambient-review";
import { energyFilter, recurring } from "../modes/energy-filter";
import { forcedLineEstimate, forcedLineSpanS } from "../modes/forced-line-estimate";
import { FORCED_LINES_EVERY_S } from "../modes/forced-lines";
import { observationOf, observationsOf } from "../modes/observation";
import { type DisturbanceResponse, DisturbanceWatch } from "../ringdown/disturbances";
import { lifetimeS } from "../ringdown/fit";
import { sinceLastGap, withShortGapsFilled } from "../signals/gap-filling";
import type { Site } from "../signals/site";
import { guarded } from "./guarded";
import { Schedule, type Task } from "./schedule";

type Standing = Pick<Findings, "oscillations" | "ambientModes">;

type Work = (findings: Findings) => Partial<Standing>;

/** Updates fall on whole multiples of this in frame time. Every method's own interval is a multiple of it. */
export const UPDATE_S = 2;
/**
 * While no band's energy has risen and nothing oscillates, the methods that fit oscillations run only this often, to
 * look for faint steady ones.
 */
const RESTING_EVERY_S = 30;
/** An oscillation's tail stays above the noise for about this long after it is no longer recognised. */
const OSCILLATION_TAIL_S = 10;
/** When a mode's damping falls from 10% to 1%, its crests reach this many times its former median. */
const MAX_MILD_FACTOR = 10;
/** A ringdown has no second window in which its modes could recur, so only the strong ones are tracked. */
const MIN_TRACKED_ENERGY = 0.06;

/**
 * Runs the methods over a site's history at each update, and keeps disturbances and forcing out of the ambient methods.
 */
export class AnalysisCycle {
  /** The latest findings of each task: one for each method, and one for the forced lines. */
  private readonly standing = new Map<string, Standing>();
  private readonly previous = new Map<Method, Estimate[]>();
  private readonly ambientHistory: AmbientHistory;
  private readonly bands: BandWatch;
  private readonly causes: Causes;
  private disturbances: DisturbanceWatch;
  private readonly schedule = new Schedule<Work>();

  constructor(
    private readonly site: Site,
    private methods: Method[],
    private readonly thresholds: Thresholds,
    energy: BandEnergy,
    private readonly counters: MethodCounters,
    private readonly bank: SpectrumBank,
    start: number,
  ) {
    this.ambientHistory = new AmbientHistory(site);
    this.bands = new BandWatch(site, energy, thresholds);
    this.causes = new Causes(site);
    this.disturbances = new DisturbanceWatch(site, thresholds, start);
  }

  update(time: number, isBehind = false, isUrgent = false): Findings {
    const findings = noFindings();
    const pace = { isBehind, isUrgent };
    this.run(this.schedule.overdue(time, pace), findings);
    const past = this.pastAt(time);
    guarded("ringdown", findings, () => this.takeResponse(this.disturbances.step(time), findings));
    const spectralLines = guarded("band energy", findings, () => this.bands.update(time, UPDATE_S, past.ambient)) ?? [];
    const { tasks, skipped } = this.schedule.choose(time, this.tasksAt(time), pace);
    findings.skipped = skipped;
    this.run(tasks, findings);
    for (const { oscillations, ambientModes } of this.standing.values()) {
      findings.oscillations.push(...oscillations);
      findings.ambientModes.push(...ambientModes);
    }
    findings.spectralLines = spectralLines.map((spectralLine) => {
      if (!inModalBand(spectralLine.frequencyHz)) return { ...spectralLine, nature: "undetermined", source: null };
      this.markOscillation(spectralLine, spectralLine.frequencyHz, spectralLine.spanS, time);
      return { ...spectralLine, ...this.causes.ofSpectralLine(spectralLine, time, past.all) };
    });
    findings.flows = this.causes.flowsAt(time);
    return findings;
  }

  /** The findings of a method that has been removed are discarded. */
  setMethods(methods: Method[]): void {
    for (const method of this.methods.filter((each) => !methods.includes(each))) {
      this.standing.delete(method);
      this.previous.delete(method);
      this.schedule.clear();
    }
    this.methods = methods;
  }

  /** Called when time has leapt forward. Disturbed spans stay marked, but work that was under way is abandoned. */
  resume(time: number): void {
    this.standing.clear();
    this.previous.clear();
    this.schedule.clear();
    this.disturbances = new DisturbanceWatch(this.site, this.thresholds, time);
  }

  /** At the end of a recording, fits whatever part of a ringdown was recorded. */
  finish(time: number): Findings {
    const findings = noFindings();
    guarded("ringdown", findings, () => this.takeResponse(this.disturbances.finish(time), findings));
    return findings;
  }

  private tasksAt(time: number): Task<Work>[] {
    const long = { isLong: true, maySkip: true };
    const methods = this.methods.map((name): Task<Work> => {
      const estimator = ESTIMATORS[name];
      if (estimator.basis === "ambient")
        return {
          ...long,
          name,
          everyS: estimator.everyS,
          work: (found) => this.runAmbient(name, estimator, time, found),
        };
      const isOscillating = Boolean(this.standing.get(name)?.oscillations.length);
      const isResting = estimator.basis === "swing" && !this.bands.stirred && !isOscillating;
      return {
        name,
        everyS: isResting ? RESTING_EVERY_S : estimator.everyS,
        isLong: false,
        // If this were skipped, an old finding of an oscillation could outlast its on-delay and raise an alarm.
        maySkip: !isOscillating && !isResting,
        work: (found) => this.runShortWindow(name, estimator, time, found),
      };
    });
    return [
      {
        ...long,
        name: "forced lines",
        everyS: FORCED_LINES_EVERY_S,
        work: (found) => this.runForcedLines(time, found),
      },
      ...methods,
    ];
  }

  private run(tasks: Task<Work>[], findings: Findings): void {
    for (const { name, work } of tasks)
      this.standing.set(name, { oscillations: [], ambientModes: [], ...guarded(name, findings, () => work(findings)) });
  }

  private runShortWindow(
    method: Method,
    { basis, windowS, estimate }: ShortWindowEstimator,
    time: number,
    findings: Findings,
  ): Partial<Standing> {
    const window = sinceLastGap(withShortGapsFilled(this.site.window(time, windowS)));
    const estimates = this.recurring(method, energyFilter(estimate(window, counterOf(this.counters, method))));
    if (basis === "shape")
      findings.observations.push(...observationsOf(estimates, { time, method, basis, nature: "undetermined" }));
    const past = this.pastAt(time);
    const found = estimates.flatMap((each) => assessOscillation(each, past, this.thresholds) ?? []);
    const fundamentals = [...found.map((oscillation) => oscillation.estimate), ...this.causes.forcedLines.present];
    const oscillations = found.map((oscillation) => {
      const { frequencyHz } = oscillation.estimate;
      const cause = this.causes.ofOscillation(oscillation, time, past.all);
      this.markOscillation(oscillation, frequencyHz, oscillation.lastedS, time);
      const isSteadyHarmonic =
        oscillation.trend === "sustained" && fundamentals.some((other) => isHarmonic(frequencyHz, other.frequencyHz));
      // A window that contains the disturbance itself gives a false damping.
      if (oscillation.clean && !isSteadyHarmonic && this.disturbances.unfitted(time).length === 0) {
        const observation = observationOf(oscillation.estimate, oscillation.lead, {
          time,
          method,
          basis,
          nature: cause.nature,
        });
        findings.observations.push({ ...observation, amplitude: oscillation.amplitude });
      }
      return { ...oscillation, ...cause };
    });
    return { oscillations };
  }

  private runAmbient(
    method: Method,
    { windowS, estimate }: AmbientEstimator,
    time: number,
    findings: Findings,
  ): Partial<Standing> {
    const forcedLines = this.causes.forcedLines.all;
    const window = {
      ...this.ambientHistory.withoutForcedLines(time, windowS, forcedLines, this.disturbances.unfitted(time)),
      bank: this.bank,
    };
    const estimates = reviewAmbient(
      energyFilter(estimate(window, counterOf(this.counters, method))),
      this.previous.get(method) ?? [],
      window,
      estimate,
    );
    const ambientModes = this.recurring(method, estimates).flatMap((each) => {
      const mode = assessAmbient(each, this.pastAt(time).all, this.thresholds);
      if (!mode || forcedLines.some((forcedLine) => isRemnant(mode, forcedLine, this.site))) return [];
      const nature = natureOfAmbient(each);
      if (nature === "natural") this.causes.natures.noteMode(each, time);
      findings.observations.push(observationOf(each, mode.lead, { time, method, basis: "ambient", nature }));
      return [{ ...mode, nature, source: null }];
    });
    return { ambientModes };
  }

  /**
   * Finding forced lines is the first stage of the ambient methods, so they are listed as modes under those methods'
   * names.
   */
  private runForcedLines(time: number, findings: Findings): Partial<Standing> {
    this.causes.findForcedLines(time);
    const { all } = this.pastAt(time);
    const oscillations = [...this.standing.values()].flatMap((standing) => standing.oscillations);
    const ambientModes = this.causes.forcedLines.present.flatMap((forcedLine) => {
      const estimate = forcedLineEstimate(forcedLine, this.site.window(time, forcedLineSpanS(forcedLine)));
      const mode = assessAmbient(estimate, all, this.thresholds);
      if (
        !mode ||
        oscillations.some((oscillation) => isHarmonic(forcedLine.frequencyHz, oscillation.estimate.frequencyHz))
      )
        return [];
      for (const method of this.methods.filter((each) => ESTIMATORS[each].basis === "ambient")) {
        const observation = observationOf(estimate, mode.lead, { time, method, basis: "line", nature: "forced" });
        findings.observations.push({ ...observation, harmonicsHz: forcedLine.harmonicsHz });
      }
      const source =
        mode.overThreshold && this.causes.sourceOf(forcedLine.frequencyHz, time - forcedLine.from, time, all);
      return [{ ...mode, nature: "forced" as const, source }];
    });
    return { ambientModes };
  }

  private recurring<Found extends Estimate>(method: Method, estimates: Found[]): Found[] {
    const previous = this.previous.get(method) ?? [];
    this.previous.set(method, estimates);
    return recurring(estimates, previous);
  }

  /**
   * Matrix Pencil finds the window of the free response, whichever methods are chosen. Each chosen method that can fit
   * a ringdown then measures it.
   */
  private takeResponse(response: DisturbanceResponse | null, findings: Findings): void {
    if (!response) return;
    const { onset, ringdown, step } = response;
    Object.assign(findings, { ringdown, step });
    if (!ringdown) return;
    const { start, end, modes, free } = ringdown;
    if (free)
      this.ambientHistory.markDisturbed({
        from: onset - 1,
        to: start + lifetimeS(modes[0]),
        frequencyHz: null,
        isMild: false,
      });
    this.causes.natures.noteRingdown(modes);
    const isStrong = ({ energy }: { energy: number }): boolean => energy >= MIN_TRACKED_ENERGY;
    if (this.methods.includes("pencil")) findings.observations.push(...modes.filter(isStrong));
    for (const method of this.methods) {
      const { estimateRingdown } = ESTIMATORS[method];
      if (!estimateRingdown) continue;
      const window = withShortGapsFilled(this.site.window(end, end - start));
      const estimates = guarded(method, findings, () => estimateRingdown(window, counterOf(this.counters, method)));
      const origin = { time: modes[0].time, method, basis: "ringdown", nature: modes[0].nature } as const;
      findings.observations.push(...observationsOf(energyFilter(estimates ?? []).filter(isStrong), origin));
    }
  }

  private markOscillation(
    size: Pick<Oscillation, "amplitude" | "amplitudeThreshold" | "background">,
    frequencyHz: number,
    lastedS: number,
    time: number,
  ): void {
    if (size.amplitude < size.amplitudeThreshold) return;
    // If only ambient methods are chosen, nothing else can measure the oscillation, so it is not blanked.
    if (this.methods.every((method) => ESTIMATORS[method].basis === "ambient")) return;
    const isMild = size.amplitude <= MAX_MILD_FACTOR * size.background && this.causes.natures.hasModeAt(frequencyHz);
    this.ambientHistory.markDisturbed({ from: time - lastedS, to: time + OSCILLATION_TAIL_S, frequencyHz, isMild });
  }

  private pastAt(time: number): Past {
    return {
      all: (channel, lengthS) => withShortGapsFilled(this.site.window(time, lengthS, channel)).series[0],
      ambient: (channel, lengthS) =>
        this.ambientHistory.quiet(time, lengthS, channel, this.disturbances.unfitted(time)),
    };
  }
}
