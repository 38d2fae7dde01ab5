/** Detects a disturbance, waits for the response, and classifies it as a ringdown, a step or neither. */

import type { Thresholds } from "../detection/thresholds";
import type { Span } from "../signals/channel";
import type { Site } from "../signals/site";
import { type Disturbance, fitRingdown, RINGDOWN_WAIT_S, type RingdownFit } from "./fit";
import { findStep, type Step } from "./level-step";
import { findOnset } from "./onset";

export interface DisturbanceResponse {
  onset: number;
  ringdown: RingdownFit | null;
  step: Step | null;
}

/** A second rise this soon is the same disturbance, seen in the next block. */
const SAME_DISTURBANCE_S = 4;

export class DisturbanceWatch {
  private awaited: Disturbance | null;

  constructor(
    private readonly site: Site,
    private readonly thresholds: Thresholds,
    start: number,
  ) {
    this.awaited = { time: start, seen: false };
  }

  /** The time since a disturbance that has not been fitted yet, if there is one. */
  unfitted(time: number): Span[] {
    return this.awaited?.seen ? [{ from: this.awaited.time - 1, to: time }] : [];
  }

  update(time: number): DisturbanceResponse | null {
    let response = this.awaited && time - this.awaited.time >= RINGDOWN_WAIT_S ? this.finish(time) : null;
    const onset = findOnset(this.site, time);
    if (onset === null || (this.awaited?.seen && onset - this.awaited.time < SAME_DISTURBANCE_S)) return response;
    // A second disturbance ends the ringdown of the first.
    if (this.awaited?.seen) response = this.finish(onset - 1);
    else if (this.awaited) {
      // An oscillation that has grown fast since the data began can look like a disturbance, so it is fitted from the
      // start first.
      response = this.finish(time);
      if (response?.ringdown) return response;
    }
    this.awaited = { time: onset, seen: true };
    return response;
  }

  /** Fits what there is up to `end`. */
  finish(end: number): DisturbanceResponse | null {
    const disturbance = this.awaited;
    this.awaited = null;
    if (!disturbance) return null;
    const ringdown = fitRingdown(disturbance, end, this.site, this.thresholds);
    const step = disturbance.seen && !ringdown ? findStep(disturbance.time, end, this.site, this.thresholds) : null;
    return { onset: disturbance.time, ringdown, step };
  }
}
