import type { BandEnergy } from "../detection/band-energy";
import { Detector } from "../detection/detector";
import { isHarmonic } from "../detection/harmonics";
import type { Thresholds } from "../detection/thresholds";
import { Causes } from "../diagnosis/causes";
import type { Past } from "../diagnosis/course";
import { type Findings, noFindings } from "../diagnosis/findings";
import type { AmbientEstimator, Estimate, ShortWindowEstimator } from "../estimators/estimate";
import type { Method } from "../estimators/method-names";
import { counterOf, ESTIMATORS, type MethodCounters } from "../estimators/methods";
import type { SpectrumBank } from "../estimators/spectrum-bank";
import { AmbientHistory } from "../modes/ambient-history";
import type { Catalogue } from "../modes/catalogue";
import { energyFilter, recurring } from "../modes/energy-filter";
import { forcedLineEstimate, forcedLineSpanS } from "../modes/forced-line-estimate";
import { FORCED_LINES_EVERY_S } from "../modes/forced-lines";
import { ModeMeter, observationOfReading } from "../modes/mode-meter";
import { observationsOf } from "../modes/observation";
import { type DisturbanceResponse, DisturbanceWatch } from "../ringdown/disturbances";
import { lifetimeS } from "../ringdown/fit";
import { sinceLastGap, withShortGapsFilled } from "../signals/gap-filling";
import type { Site } from "../signals/site";
import { guarded } from "./guarded";
import { OscillationWatch } from "./oscillation-watch";
import { Schedule, type Task } from "./schedule";
import { UPDATE_S } from "./update-interval";

type Standing = Pick<Findings, "ambientModes"> & { hasFit: boolean };

type Work = (findings: Findings) => Partial<Standing>;

/** While nothing oscillates, the methods that fit oscillations run only this often, to look for faint steady ones. */
const RESTING_EVERY_S = 30;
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
  private readonly meter: ModeMeter;
  private readonly oscillations: OscillationWatch;
  private readonly causes: Causes;
  /** When the last disturbance was found to be a step or a ringdown. */
  private explainedAt = Number.NEGATIVE_INFINITY;
  private disturbances: DisturbanceWatch;
  private readonly schedule = new Schedule<Work>();

  constructor(
    private readonly site: Site,
    private methods: Method[],
    private readonly thresholds: Thresholds,
    energy: BandEnergy,
    private readonly counters: MethodCounters,
    private readonly bank: SpectrumBank,
    catalogue: Catalogue,
    start: number,
  ) {
    this.ambientHistory = new AmbientHistory(site);
    this.meter = new ModeMeter(catalogue);
    this.causes = new Causes(site);
    this.oscillations = new OscillationWatch(site, new Detector(site, energy, thresholds), this.causes);
    this.disturbances = new DisturbanceWatch(site, thresholds, start);
  }

  update(time: number, isBehind = false, isUrgent = false): Findings {
    const findings = noFindings();
    const hasNewOscillation = this.oscillations.detect(time, UPDATE_S, findings);
    const pace = { isBehind, isUrgent: isUrgent || hasNewOscillation };
    this.run(this.schedule.overdue(time, pace), findings);
    guarded("ringdown", findings, () => this.takeResponse(this.disturbances.update(time), findings));
    // If only ambient methods are chosen, nothing else can measure an oscillation, so it is not blanked out for them.
    const blanks = this.methods.some((method) => ESTIMATORS[method].basis !== "ambient");
    this.oscillations.diagnose(time, this.pastAt(time), blanks ? this.ambientHistory : null, findings);
    const { tasks, skipped } = this.schedule.choose(time, this.tasksAt(time), pace);
    findings.skipped = skipped;
    this.run(tasks, findings);

    this.oscillations.report(time, findings);
    findings.ambientModes = [...this.standing.values()].flatMap(({ ambientModes }) => ambientModes);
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
    this.oscillations.finish(time, this.explainedAt, findings);
    return findings;
  }

  private tasksAt(time: number): Task<Work>[] {
    const long = { isLong: true, maySkip: true };
    // The other ambient methods take their evidence from FFDD's catalogue, so it runs first, chosen or not.
    const hasAmbient = this.methods.some((method) => ESTIMATORS[method].basis === "ambient");
    const names = new Set<Method>(hasAmbient ? ["ffdd", ...this.methods] : this.methods);
    const methods = [...names].map((name): Task<Work> => {
      const estimator = ESTIMATORS[name];
      if (estimator.basis === "ambient")
        return {
          ...long,
          name,
          everyS: estimator.everyS,
          work: (found) => this.runAmbient(name, estimator, time, found),
        };
      const isOscillating = this.oscillations.modal.length > 0 || Boolean(this.standing.get(name)?.hasFit);
      const isResting = estimator.basis === "oscillation" && !isOscillating;
      return {
        name,
        everyS: isResting ? RESTING_EVERY_S : estimator.everyS,
        isLong: false,
        // An oscillation's damping must be as fresh as its amplitude.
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
      this.standing.set(name, { hasFit: false, ambientModes: [], ...guarded(name, findings, () => work(findings)) });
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
    // A window that contains the disturbance itself gives a false damping.
    if (this.disturbances.unfitted(time).length > 0) return {};
    const fits = estimates.flatMap((each) => this.oscillations.fitOf(each, method, time) ?? []);
    findings.observations.push(...fits);
    return { hasFit: fits.length > 0 };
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
    const readings =
      method === "ffdd"
        ? this.meter.follow(window, forcedLines)
        : this.meter.adopt(
            this.recurring(
              method,
              energyFilter(estimate(this.meter.sinceChange(window), counterOf(this.counters, method))),
            ),
            forcedLines,
          );
    if (!this.methods.includes(method)) return {};
    for (const reading of readings)
      if (reading.nature === "natural") this.causes.natures.noteMode(reading.estimate, time);
    findings.observations.push(...readings.map((reading) => observationOfReading(reading, method, time)));
    return { ambientModes: readings.filter(({ isLine }) => !isLine) };
  }

  /**
   * Finding forced lines is the first stage of the ambient methods, so they are listed as modes under those methods'
   * names.
   */
  private runForcedLines(time: number, findings: Findings): Partial<Standing> {
    this.causes.findForcedLines(time);
    const fundamentals = this.oscillations.modal;
    const methods = this.methods.filter((each) => ESTIMATORS[each].basis === "ambient");
    const fits = this.causes.forcedLines.present.flatMap((forcedLine) => {
      const { frequencyHz, harmonicsHz } = forcedLine;
      const estimate = forcedLineEstimate(forcedLine, this.site.window(time, forcedLineSpanS(forcedLine)));
      if (fundamentals.some((other) => isHarmonic(frequencyHz, other.frequencyHz))) return [];
      return methods
        .flatMap((method) => observationsOf([estimate], { time, method, basis: "forced", nature: "forced" }))
        .map((observation) => ({ ...observation, harmonicsHz }));
    });
    findings.observations.push(...fits);
    return {};
  }

  private recurring(method: Method, estimates: Estimate[]): Estimate[] {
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
    const { onset, step } = response;
    const ringdown = response.ringdown && !this.oscillations.isSplitBy(response.ringdown) ? response.ringdown : null;
    Object.assign(findings, { ringdown, step });
    if (ringdown?.free || step) this.explainedAt = this.site.time;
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

  private pastAt(time: number): Past {
    return {
      all: (channel, lengthS) => withShortGapsFilled(this.site.window(time, lengthS, channel)).series[0],
      ambient: (channel, lengthS) =>
        this.ambientHistory.quiet(time, lengthS, channel, this.disturbances.unfitted(time)),
    };
  }
}
