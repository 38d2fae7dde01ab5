import { messageOf } from "../../drivers/samples/input-error";
import { type Estimate, inModalBand } from "../estimators/estimate";
import { ESTIMATORS, type Method } from "../estimators/methods";
import type { Site } from "../signals/site";
import { assessAmbient, isRemnant, natureOfAmbient } from "./ambient";
import { AmbientRecord } from "./ambient-record";
import type { BandEnergy } from "./band-energy";
import { BandWatch } from "./band-watch";
import { type Aftermath, DisturbanceWatch } from "./disturbances";
import { energyFilter, isHarmonic, recurring } from "./filters";
import { type Findings, noFindings } from "./findings";
import { sinceLastGap, withHolesFilled } from "./holes";
import { lineEstimate, lineSpanS } from "./line-estimate";
import { LINE_STEP_S, LineWatch } from "./lines";
import { NatureWatch } from "./nature";
import { observationOf } from "./observation";
import { lifetimeS } from "./ringdown";
import { secondLook } from "./second-look";
import { findSource, type Source } from "./source";
import { assessSwing, type Past } from "./swing";
import type { Thresholds } from "./thresholds";

type Standing = Pick<Findings, "swings" | "ambientModes">;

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
  private readonly lines: LineWatch;
  private readonly natures = new NatureWatch();
  private disturbances: DisturbanceWatch;
  /** Of this step, by frequency, since many channels show one oscillation. */
  private sources: { frequencyHz: number; source: Source | null }[] = [];

  constructor(
    private readonly site: Site,
    private readonly methods: Method[],
    private readonly thresholds: Thresholds,
    energy: BandEnergy,
    start: number,
  ) {
    this.record = new AmbientRecord(site);
    this.bands = new BandWatch(site, energy, thresholds);
    this.lines = new LineWatch(site);
    this.disturbances = new DisturbanceWatch(site, thresholds, start);
  }

  step(time: number): Findings {
    const findings = noFindings();
    this.sources = [];
    if (this.methods.includes("pencil"))
      guarded("ringdown", findings, () => this.takeAftermath(this.disturbances.step(time), findings));
    const tones = guarded("band energy", findings, () => this.bands.step(time, STEP_S, this.pastAt(time).ambient));
    if (time % LINE_STEP_S === 0) this.renew("lines", findings, () => this.runLines(time, findings));
    for (const method of this.methods.filter((each) => this.isDue(each, time))) {
      const run = ESTIMATORS[method].basis === "ambient" ? this.runAmbient : this.runSwing;
      this.renew(method, findings, () => run.call(this, method, time, findings));
    }
    for (const { swings, ambientModes } of this.standing.values()) {
      findings.swings.push(...swings);
      findings.ambientModes.push(...ambientModes);
    }
    findings.tones = (tones ?? []).map((tone) => {
      const { frequencyHz, spanS } = tone;
      if (!inModalBand(frequencyHz)) return { ...tone, nature: "undetermined", source: null };
      if (tone.amplitude >= tone.floor) this.markSwing(tone, frequencyHz, spanS, time);
      const nature = this.lines.isForced(frequencyHz) ? "forced" : this.natures.of(frequencyHz, time);
      return { ...tone, nature, source: this.sourceOf(frequencyHz, spanS, time) };
    });
    return findings;
  }

  /** Time has leapt forward. What was disturbed stays so, but nothing that was under way can be finished. */
  resume(time: number): void {
    this.standing.clear();
    this.previous.clear();
    this.disturbances = new DisturbanceWatch(this.site, this.thresholds, time);
  }

  /** At the end of a recording, fits what there is of a ringdown. */
  finish(time: number): Findings {
    const findings = noFindings();
    guarded("ringdown", findings, () => this.takeAftermath(this.disturbances.finish(time), findings));
    return findings;
  }

  private isDue(method: Method, time: number): boolean {
    const { basis, stepS } = ESTIMATORS[method];
    const isResting = basis === "swing" && !this.bands.stirred && !this.standing.get(method)?.swings.length;
    return time % (isResting ? RESTING_STEP_S : stepS) === 0;
  }

  private renew(name: string, findings: Findings, work: () => Partial<Standing>): void {
    this.standing.set(name, { swings: [], ambientModes: [], ...guarded(name, findings, work) });
  }

  private runSwing(method: Method, time: number, findings: Findings): Partial<Standing> {
    const { windowS, estimate } = ESTIMATORS[method];
    const estimates = energyFilter(estimate(sinceLastGap(withHolesFilled(this.site.window(time, windowS)))));
    const found = this.recurring(method, estimates).flatMap(
      (each) => assessSwing(each, this.pastAt(time), this.thresholds) ?? [],
    );
    const swings = found.map((swing) => {
      const { frequencyHz } = swing.estimate;
      const nature = this.natures.judge(swing, time, this.lines.isForced(frequencyHz));
      const overFloor = swing.amplitude >= swing.floor;
      if (overFloor) this.markSwing(swing, frequencyHz, swing.lastedS, time);
      const fundamentalsHz = [...found.map((other) => other.estimate), ...this.lines.present].map(frequencyOf);
      const isOvertone = swing.trend === "sustained" && fundamentalsHz.some((hz) => isHarmonic(frequencyHz, hz));
      // A window that holds the blow itself gives a false damping.
      if (swing.clean && !isOvertone && this.disturbances.unfitted(time).length === 0) {
        const observation = observationOf(swing.estimate, swing.lead, { time, method, basis: "swing", nature });
        findings.observations.push({ ...observation, amplitude: swing.amplitude });
      }
      return { ...swing, nature, source: overFloor ? this.sourceOf(frequencyHz, swing.lastedS, time) : null };
    });
    return { swings };
  }

  private runAmbient(method: Method, time: number, findings: Findings): Partial<Standing> {
    const { windowS, estimate } = ESTIMATORS[method];
    const { lines } = this.lines;
    const window = this.record.withoutLines(time, windowS, lines, this.disturbances.unfitted(time));
    const estimates = secondLook(energyFilter(estimate(window)), this.previous.get(method) ?? [], window, estimate);
    const { all } = this.pastAt(time);
    const ambientModes = this.recurring(method, estimates).flatMap((each) => {
      const mode = assessAmbient(each, all, this.thresholds);
      if (
        !mode ||
        lines.some((line) => isRemnant(mode, line, () => this.site.window(line.to, lineSpanS(line), mode.lead.channel)))
      )
        return [];
      const nature = natureOfAmbient(each);
      if (nature === "natural") this.natures.noteMode(each, time);
      findings.observations.push(observationOf(each, mode.lead, { time, method, basis: "ambient", nature }));
      return [{ ...mode, nature, source: null }];
    });
    return { ambientModes };
  }

  /** Lines are the first stage of the ambient methods, and are listed as modes under their name. */
  private runLines(time: number, findings: Findings): Partial<Standing> {
    this.lines.step(time, (frequencyHz) => this.natures.of(frequencyHz, time) === "natural");
    const method = this.methods.find((each) => ESTIMATORS[each].basis === "ambient");
    const swingsHz = [...this.standing.values()].flatMap(({ swings }) =>
      swings.map(({ estimate }) => estimate.frequencyHz),
    );
    const ambientModes = this.lines.present.flatMap((line) => {
      const estimate = lineEstimate(line, this.site.window(time, lineSpanS(line)));
      const mode = assessAmbient(estimate, this.pastAt(time).all, this.thresholds);
      if (!mode || !method || swingsHz.some((hz) => isHarmonic(line.frequencyHz, hz))) return [];
      const observation = observationOf(estimate, mode.lead, { time, method, basis: "line", nature: "forced" });
      findings.observations.push({ ...observation, harmonicsHz: line.harmonicsHz });
      const source = mode.overFloor && this.sourceOf(line.frequencyHz, time - line.from, time);
      return [{ ...mode, nature: "forced" as const, source }];
    });
    return { ambientModes };
  }

  private recurring<Found extends Estimate>(method: Method, estimates: Found[]): Found[] {
    const previous = this.previous.get(method) ?? [];
    this.previous.set(method, estimates);
    return recurring(estimates, previous);
  }

  private takeAftermath(aftermath: Aftermath | null, findings: Findings): void {
    if (!aftermath) return;
    const { onset, ringdown, step } = aftermath;
    Object.assign(findings, { ringdown, step });
    findings.observations.push(...(ringdown?.modes.filter((mode) => mode.energy >= MIN_TRACKED_ENERGY) ?? []));
    if (ringdown?.free)
      this.record.markDisturbed({
        from: onset - 1,
        to: ringdown.start + lifetimeS(ringdown.modes[0]),
        frequencyHz: null,
        isMild: false,
      });
  }

  private markSwing(
    size: { amplitude: number; background: number },
    frequencyHz: number,
    lastedS: number,
    time: number,
  ): void {
    const isMild = size.amplitude <= MAX_MILD_FACTOR * size.background && this.natures.hasModeAt(frequencyHz);
    this.record.markDisturbed({ from: time - lastedS, to: time + SWING_TAIL_S, frequencyHz, isMild });
  }

  private sourceOf(frequencyHz: number, lastedS: number, time: number): Source | null {
    const known = this.sources.find((other) => Math.abs(other.frequencyHz / frequencyHz - 1) < 0.03);
    const source = known ? known.source : findSource(this.site.buses, this.pastAt(time).all, frequencyHz, lastedS);
    if (!known) this.sources.push({ frequencyHz, source });
    return source;
  }

  private pastAt(time: number): Past {
    return {
      all: (channel, lengthS) => withHolesFilled(this.site.window(time, lengthS, channel)).series[0],
      ambient: (channel, lengthS) => this.record.quiet(time, lengthS, channel, this.disturbances.unfitted(time)),
    };
  }
}

function frequencyOf({ frequencyHz }: { frequencyHz: number }): number {
  return frequencyHz;
}

/** A numerical failure in one method must not stop the others. */
function guarded<Result>(name: string, findings: Findings, work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    findings.failures.push(`${name} failed: ${messageOf(error)}`);
    return undefined;
  }
}
