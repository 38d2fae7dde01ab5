import { type AmbientEstimator, type Estimate, inModalBand, type SwingEstimator } from "../estimators/estimate";
import { counterOf, ESTIMATORS, type Method, type MethodCounters } from "../estimators/methods";
import type { SpectrumBank } from "../estimators/spectrum-bank";
import type { Site } from "../signals/site";
import { Agenda, type Task } from "./agenda";
import { assessAmbient, isRemnant, natureOfAmbient } from "./ambient";
import { AmbientRecord } from "./ambient-record";
import type { BandEnergy } from "./band-energy";
import { BandWatch } from "./band-watch";
import { Causes } from "./causes";
import { type Aftermath, DisturbanceWatch } from "./disturbances";
import { energyFilter, isHarmonic, recurring } from "./filters";
import { type Findings, guarded, noFindings } from "./findings";
import { sinceLastGap, withHolesFilled } from "./holes";
import { lineEstimate, lineSpanS } from "./line-estimate";
import { LINE_STEP_S } from "./lines";
import { observationOf, observationsOf } from "./observation";
import { lifetimeS } from "./ringdown";
import { secondLook } from "./second-look";
import { assessSwing, type Past, type Swing } from "./swing";
import type { Thresholds } from "./thresholds";

type Standing = Pick<Findings, "swings" | "ambientModes">;

type Work = (findings: Findings) => Partial<Standing>;

/** Steps fall on whole multiples of this in frame time, and every method's own step is a multiple of it. */
export const STEP_S = 2;
/** While no band's energy has risen and nothing swings, the swing methods need only look for faint steady ones. */
const RESTING_STEP_S = 30;
/** A swing's tail is still above the noise when it is no longer recognised. */
const SWING_TAIL_S = 10;
/** When a mode's damping falls from 10% to 1%, its crests reach this many times its former median. */
const MAX_MILD_FACTOR = 10;
/** A ringdown has no second window in which its modes could recur, so only the strong ones are tracked. */
const MIN_TRACKED_ENERGY = 0.06;

/** Runs the methods over a site's history, step after step, and keeps disturbances and forcing out of the ambient ones. */
export class Survey {
  /** By method, and "lines". */
  private readonly standing = new Map<string, Standing>();
  private readonly previous = new Map<Method, Estimate[]>();
  private readonly record: AmbientRecord;
  private readonly bands: BandWatch;
  private readonly causes: Causes;
  private disturbances: DisturbanceWatch;
  private readonly agenda = new Agenda<Work>();

  constructor(
    private readonly site: Site,
    private methods: Method[],
    private readonly thresholds: Thresholds,
    energy: BandEnergy,
    private readonly counters: MethodCounters,
    private readonly bank: SpectrumBank,
    start: number,
  ) {
    this.record = new AmbientRecord(site);
    this.bands = new BandWatch(site, energy, thresholds);
    this.causes = new Causes(site);
    this.disturbances = new DisturbanceWatch(site, thresholds, start);
  }

  step(time: number, isBehind = false, isUrgent = false): Findings {
    const findings = noFindings();
    const pace = { isBehind, isUrgent };
    this.run(this.agenda.overdue(time, pace), findings);
    const past = this.pastAt(time);
    guarded("ringdown", findings, () => this.takeAftermath(this.disturbances.step(time), findings));
    const tones = guarded("band energy", findings, () => this.bands.step(time, STEP_S, past.ambient)) ?? [];
    const { tasks, skipped } = this.agenda.choose(time, this.tasksAt(time), pace);
    findings.skipped = skipped;
    this.run(tasks, findings);
    for (const { swings, ambientModes } of this.standing.values()) {
      findings.swings.push(...swings);
      findings.ambientModes.push(...ambientModes);
    }
    findings.tones = tones.map((tone) => {
      if (!inModalBand(tone.frequencyHz)) return { ...tone, nature: "undetermined", source: null };
      this.markSwing(tone, tone.frequencyHz, tone.spanS, time);
      return { ...tone, ...this.causes.ofTone(tone, time, past.all) };
    });
    findings.flows = this.causes.flowsAt(time);
    return findings;
  }

  /** What a method that has left had found no longer stands. */
  setMethods(methods: Method[]): void {
    for (const method of this.methods.filter((each) => !methods.includes(each))) {
      this.standing.delete(method);
      this.previous.delete(method);
      this.agenda.clear();
    }
    this.methods = methods;
  }

  /** Time has leapt forward. What was disturbed stays so, but nothing that was under way can be finished. */
  resume(time: number): void {
    this.standing.clear();
    this.previous.clear();
    this.agenda.clear();
    this.disturbances = new DisturbanceWatch(this.site, this.thresholds, time);
  }

  /** At the end of a recording, fits what there is of a ringdown. */
  finish(time: number): Findings {
    const findings = noFindings();
    guarded("ringdown", findings, () => this.takeAftermath(this.disturbances.finish(time), findings));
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
          stepS: estimator.stepS,
          work: (found) => this.runAmbient(name, estimator, time, found),
        };
      const isSwinging = Boolean(this.standing.get(name)?.swings.length);
      const isResting = estimator.basis === "swing" && !this.bands.stirred && !isSwinging;
      return {
        name,
        stepS: isResting ? RESTING_STEP_S : estimator.stepS,
        isLong: false,
        // A swing that stood unrenewed could outlast its on-delay.
        maySkip: !isSwinging && !isResting,
        work: (found) => this.runSwing(name, estimator, time, found),
      };
    });
    return [{ ...long, name: "lines", stepS: LINE_STEP_S, work: (found) => this.runLines(time, found) }, ...methods];
  }

  private run(tasks: Task<Work>[], findings: Findings): void {
    for (const { name, work } of tasks)
      this.standing.set(name, { swings: [], ambientModes: [], ...guarded(name, findings, () => work(findings)) });
  }

  private runSwing(
    method: Method,
    { basis, windowS, estimate }: SwingEstimator,
    time: number,
    findings: Findings,
  ): Partial<Standing> {
    const window = sinceLastGap(withHolesFilled(this.site.window(time, windowS)));
    const estimates = this.recurring(method, energyFilter(estimate(window, counterOf(this.counters, method))));
    if (basis === "shape")
      findings.observations.push(...observationsOf(estimates, { time, method, basis, nature: "undetermined" }));
    const past = this.pastAt(time);
    const found = estimates.flatMap((each) => assessSwing(each, past, this.thresholds) ?? []);
    const fundamentals = [...found.map((swing) => swing.estimate), ...this.causes.lines.present];
    const swings = found.map((swing) => {
      const { frequencyHz } = swing.estimate;
      const cause = this.causes.ofSwing(swing, time, past.all);
      this.markSwing(swing, frequencyHz, swing.lastedS, time);
      const isOvertone =
        swing.trend === "sustained" && fundamentals.some((other) => isHarmonic(frequencyHz, other.frequencyHz));
      // A window that holds the blow itself gives a false damping.
      if (swing.clean && !isOvertone && this.disturbances.unfitted(time).length === 0) {
        const observation = observationOf(swing.estimate, swing.lead, { time, method, basis, nature: cause.nature });
        findings.observations.push({ ...observation, amplitude: swing.amplitude });
      }
      return { ...swing, ...cause };
    });
    return { swings };
  }

  private runAmbient(
    method: Method,
    { windowS, estimate }: AmbientEstimator,
    time: number,
    findings: Findings,
  ): Partial<Standing> {
    const { lines } = this.causes.lines;
    const window = {
      ...this.record.withoutLines(time, windowS, lines, this.disturbances.unfitted(time)),
      bank: this.bank,
    };
    const estimates = secondLook(energyFilter(estimate(window)), this.previous.get(method) ?? [], window, estimate);
    const ambientModes = this.recurring(method, estimates).flatMap((each) => {
      const mode = assessAmbient(each, this.pastAt(time).all, this.thresholds);
      if (!mode || lines.some((line) => isRemnant(mode, line, this.site))) return [];
      const nature = natureOfAmbient(each);
      if (nature === "natural") this.causes.natures.noteMode(each, time);
      findings.observations.push(observationOf(each, mode.lead, { time, method, basis: "ambient", nature }));
      return [{ ...mode, nature, source: null }];
    });
    return { ambientModes };
  }

  /** Lines are the first stage of the ambient methods, and are listed as modes under their names. */
  private runLines(time: number, findings: Findings): Partial<Standing> {
    this.causes.findLines(time);
    const { all } = this.pastAt(time);
    const swings = [...this.standing.values()].flatMap((standing) => standing.swings);
    const ambientModes = this.causes.lines.present.flatMap((line) => {
      const estimate = lineEstimate(line, this.site.window(time, lineSpanS(line)));
      const mode = assessAmbient(estimate, all, this.thresholds);
      if (!mode || swings.some((swing) => isHarmonic(line.frequencyHz, swing.estimate.frequencyHz))) return [];
      for (const method of this.methods.filter((each) => ESTIMATORS[each].basis === "ambient")) {
        const observation = observationOf(estimate, mode.lead, { time, method, basis: "line", nature: "forced" });
        findings.observations.push({ ...observation, harmonicsHz: line.harmonicsHz });
      }
      const source = mode.overFloor && this.causes.sourceOf(line.frequencyHz, time - line.from, time, all);
      return [{ ...mode, nature: "forced" as const, source }];
    });
    return { ambientModes };
  }

  private recurring<Found extends Estimate>(method: Method, estimates: Found[]): Found[] {
    const previous = this.previous.get(method) ?? [];
    this.previous.set(method, estimates);
    return recurring(estimates, previous);
  }

  /** Matrix Pencil finds where the free swing lies, whichever methods are chosen. Each that can then measures it. */
  private takeAftermath(aftermath: Aftermath | null, findings: Findings): void {
    if (!aftermath) return;
    const { onset, ringdown, step } = aftermath;
    Object.assign(findings, { ringdown, step });
    if (!ringdown) return;
    const { start, end, modes, free } = ringdown;
    if (free)
      this.record.markDisturbed({ from: onset - 1, to: start + lifetimeS(modes[0]), frequencyHz: null, isMild: false });
    this.causes.natures.noteRingdown(modes);
    const isStrong = ({ energy }: { energy: number }): boolean => energy >= MIN_TRACKED_ENERGY;
    if (this.methods.includes("pencil")) findings.observations.push(...modes.filter(isStrong));
    for (const method of this.methods) {
      const { estimateRingdown } = ESTIMATORS[method];
      if (!estimateRingdown) continue;
      const window = withHolesFilled(this.site.window(end, end - start));
      const estimates = guarded(method, findings, () => estimateRingdown(window, counterOf(this.counters, method)));
      const origin = { time: modes[0].time, method, basis: "ringdown", nature: modes[0].nature } as const;
      findings.observations.push(...observationsOf(energyFilter(estimates ?? []).filter(isStrong), origin));
    }
  }

  private markSwing(
    size: Pick<Swing, "amplitude" | "floor" | "background">,
    frequencyHz: number,
    lastedS: number,
    time: number,
  ): void {
    if (size.amplitude < size.floor) return;
    // Where only ambient methods are chosen, they are all that can measure it.
    if (this.methods.every((method) => ESTIMATORS[method].basis === "ambient")) return;
    const isMild = size.amplitude <= MAX_MILD_FACTOR * size.background && this.causes.natures.hasModeAt(frequencyHz);
    this.record.markDisturbed({ from: time - lastedS, to: time + SWING_TAIL_S, frequencyHz, isMild });
  }

  private pastAt(time: number): Past {
    return {
      all: (channel, lengthS) => withHolesFilled(this.site.window(time, lengthS, channel)).series[0],
      ambient: (channel, lengthS) => this.record.quiet(time, lengthS, channel, this.disturbances.unfitted(time)),
    };
  }
}
