/** Notices a blow, waits for its swing, and says what it was: a ringdown, a step or neither. */
import type { Span } from "../signals/channel";
import type { Site } from "../signals/site";
import { findOnset } from "./onset";
import { type Disturbance, fitRingdown, RINGDOWN_WAIT_S, type RingdownFit } from "./ringdown";
import { findStep, type Step } from "./step";
import type { Thresholds } from "./thresholds";

export interface Aftermath {
  onset: number;
  ringdown: RingdownFit | null;
  step: Step | null;
}

/** A second rise this soon is the same blow, seen in the next block. */
const SAME_BLOW_S = 4;

export class DisturbanceWatch {
  private awaited: Disturbance | null;

  constructor(
    private readonly site: Site,
    private readonly thresholds: Thresholds,
    start: number,
  ) {
    this.awaited = { time: start, seen: false };
  }

  /** The stretch since a blow that is not yet fitted, if there is one. */
  unfitted(time: number): Span[] {
    return this.awaited?.seen ? [{ from: this.awaited.time - 1, to: time }] : [];
  }

  step(time: number): Aftermath | null {
    let aftermath = this.awaited && time - this.awaited.time >= RINGDOWN_WAIT_S ? this.finish(time) : null;
    const onset = findOnset(this.site, time);
    if (onset === null || (this.awaited?.seen && onset - this.awaited.time < SAME_BLOW_S)) return aftermath;
    // A second blow ends the first one's free swing.
    if (this.awaited?.seen) aftermath = this.finish(onset - 1);
    else if (this.awaited) {
      // A swing that has grown fast since the data began rises like a blow, and is none.
      aftermath = this.finish(time);
      if (aftermath?.ringdown) return aftermath;
    }
    this.awaited = { time: onset, seen: true };
    return aftermath;
  }

  /** Fits what there is up to `end`. */
  finish(end: number): Aftermath | null {
    const disturbance = this.awaited;
    this.awaited = null;
    if (!disturbance) return null;
    const ringdown = fitRingdown(disturbance, end, this.site, this.thresholds);
    const step = disturbance.seen && !ringdown ? findStep(disturbance.time, end, this.site, this.thresholds) : null;
    return { onset: disturbance.time, ringdown, step };
  }
}
