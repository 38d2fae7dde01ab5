import { messageOf } from "../../drivers/samples/input-error";
import type { Estimate } from "../estimators/estimate";
import { ESTIMATORS, type Method } from "../estimators/methods";
import { blank, type Channel, type Span, type Window } from "../signals/channel";
import { HISTORY_S } from "../signals/history";
import type { Site } from "../signals/site";
import { type AmbientMode, assessAmbient } from "./ambient";
import { energyFilter, recurring } from "./filters";
import type { Floors } from "./floors";
import { sinceLastGap, withHolesFilled } from "./holes";
import { type Observation, observationOf } from "./observation";
import { findOnset, ONSET_WINDOW_S } from "./onset";
import { type Disturbance, fitRingdown, lifetimeS, RINGDOWN_WAIT_S, type RingdownFit } from "./ringdown";
import { assessSwing, type Past, type Swing } from "./swing";

/** What the methods make of the site at one instant. */
export interface Findings {
  /** New since the last step, for the tracker. */
  observations: Observation[];
  /** These two stand until their method runs again. */
  swings: Swing[];
  ambientModes: AmbientMode[];
  /** The fit after a disturbance, or at the start of the data. */
  ringdown: RingdownFit | null;
  failures: string[];
}

interface MethodState {
  estimates: Estimate[];
  swings: Swing[];
  ambientModes: AmbientMode[];
}

/** A second rise this soon is the same blow, seen in the next block. */
const SAME_BLOW_S = 4;
/** A swing's tail is still above the noise when it is no longer recognised. */
const SWING_TAIL_S = 10;
/** A ringdown has no second window in which its modes could recur, so only the strong ones are tracked. */
const MIN_TRACKED_ENERGY = 0.06;

/** Runs the methods over a site's history, step after step, and keeps disturbances out of the ambient ones. */
export class Survey {
  private readonly states = new Map<Method, MethodState>();
  private disturbed: Span[] = [];
  private awaited: Disturbance | null;

  constructor(
    private readonly site: Site,
    private readonly methods: Method[],
    private readonly floors: Floors,
    start: number,
  ) {
    this.awaited = { time: start, seen: false };
  }

  step(time: number): Findings {
    const findings = noFindings();
    this.disturbed = this.disturbed.filter((span) => time - span.to < HISTORY_S);
    guarded("ringdown", findings, () => this.watchForRingdown(time, findings));
    for (const method of this.methods) {
      if (time % ESTIMATORS[method].stepS === 0) guarded(method, findings, () => this.run(method, time, findings));
      findings.swings.push(...(this.states.get(method)?.swings ?? []));
      findings.ambientModes.push(...(this.states.get(method)?.ambientModes ?? []));
    }
    return findings;
  }

  /** Time has leapt forward. What was disturbed stays so, but nothing that was under way can be finished. */
  resume(time: number): void {
    this.states.clear();
    this.awaited = { time, seen: false };
  }

  /** At the end of a recording, fits what there is of a ringdown. */
  finish(time: number): Findings {
    const findings = noFindings();
    guarded("ringdown", findings, () => this.fitAwaited(time, findings));
    return findings;
  }

  private run(method: Method, time: number, findings: Findings): void {
    const { basis, windowS, estimate } = ESTIMATORS[method];
    const previous = this.states.get(method)?.estimates ?? [];
    this.states.delete(method);
    const window =
      basis === "ambient"
        ? this.ambientWindow(time, windowS)
        : sinceLastGap(withHolesFilled(this.site.window(time, windowS)));
    const state: MethodState = { estimates: energyFilter(estimate(window)), swings: [], ambientModes: [] };
    const past: Past = {
      all: (channel, lengthS) => withHolesFilled(this.site.window(time, lengthS, channel)).series[0],
      ambient: (channel, lengthS) => this.ambientWindow(time, lengthS, channel).series[0],
    };
    const origin = { time, method, basis };

    for (const found of recurring(state.estimates, previous)) {
      const mode = basis === "ambient" ? assessAmbient(found, past.all, this.floors) : null;
      if (mode) {
        state.ambientModes.push(mode);
        findings.observations.push(observationOf(found, mode.lead, origin));
      }
      const swing = basis === "swing" ? assessSwing(found, past, this.floors) : null;
      if (swing) {
        state.swings.push(swing);
        if (swing.amplitude >= swing.floor) this.markDisturbed(time - swing.lastedS, time + SWING_TAIL_S);
        // A window that holds the blow itself gives a false damping.
        if (swing.clean && !this.awaited?.seen) {
          findings.observations.push({ ...observationOf(found, swing.lead, origin), amplitude: swing.amplitude });
        }
      }
    }
    this.states.set(method, state);
  }

  private watchForRingdown(time: number, findings: Findings): void {
    if (!this.methods.includes("pencil")) return;
    if (this.awaited && time - this.awaited.time >= RINGDOWN_WAIT_S) this.fitAwaited(time, findings);
    const onset = findOnset(this.site.window(time, ONSET_WINDOW_S));
    if (onset === null || (this.awaited?.seen && onset - this.awaited.time < SAME_BLOW_S)) return;
    // A second blow ends the first one's free swing.
    if (this.awaited?.seen) this.fitAwaited(onset - 1, findings);
    else if (this.awaited) {
      // A swing that has grown fast since the data began rises like a blow, and is none.
      this.fitAwaited(time, findings);
      if (findings.ringdown) return;
    }
    this.awaited = { time: onset, seen: true };
  }

  private fitAwaited(end: number, findings: Findings): void {
    const disturbance = this.awaited;
    this.awaited = null;
    const fit = disturbance && fitRingdown(disturbance, end, this.site, this.floors);
    if (!disturbance || !fit) return;
    findings.observations.push(...fit.modes.filter((mode) => mode.energy >= MIN_TRACKED_ENERGY));
    if (fit.free) this.markDisturbed(disturbance.time - 1, fit.start + lifetimeS(fit.modes[0]));
    findings.ringdown = fit;
  }

  private ambientWindow(time: number, lengthS: number, only?: Channel): Window {
    const window = this.site.window(time, lengthS, only);
    const unfitted = this.awaited?.seen ? [{ from: this.awaited.time - 1, to: time }] : [];
    blank(window, [...this.disturbed, ...unfitted]);
    return window;
  }

  private markDisturbed(from: number, to: number): void {
    const last = this.disturbed.at(-1);
    if (last && from <= last.to) Object.assign(last, { from: Math.min(last.from, from), to: Math.max(last.to, to) });
    else this.disturbed.push({ from, to });
  }
}

function noFindings(): Findings {
  return { observations: [], swings: [], ambientModes: [], ringdown: null, failures: [] };
}

/** A numerical failure in one method must not stop the others. */
function guarded(name: string, findings: Findings, work: () => void): void {
  try {
    work();
  } catch (error) {
    findings.failures.push(`${name} failed: ${messageOf(error)}`);
  }
}
