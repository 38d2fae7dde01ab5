/** Chooses the window after a disturbance, and fits the modes that all channels share in it. */

import type { Estimate } from "../../estimators/estimate";
import { MIN_PENCIL_WINDOW_S, matrixPencil, type PencilFit } from "../../estimators/pencil";
import { energyFilter } from "../../modes/energy-filter";
import { type Window, windowEnd } from "../../signals/channel";
import { withShortGapsFilled } from "../../signals/gap-filling";
import { between, channelOf, lengthOfS } from "../../signals/whole-record";
import { CLEARING_DELAYS_S, lifetimeS, RECLOSING_DELAYS_S, SURE_R2 } from "../fit";
import type { RecordedDisturbance } from "./disturbances";
import { transientShare } from "./transient";

export interface CommonFit extends PencilFit {
  window: Window;
}

/** Delays after the start of the data. A fault in the first seconds has too little data before it to be detected. */
const LEAD_IN_DELAYS_S = [0, 1.2, 2.2, 3.2];
/** A later start or a higher order is taken only if it divides the unexplained energy by this factor. */
const MIN_GAIN = { waiting: 2, reclosing: 5, order: 3 };
/** No later start could change the modes of a fit this good. */
const CLEAN_R2 = 0.9999;
/** Noise alone, or a real pole that decays quickly, gives a `transientShare` below this. */
const MAX_TRANSIENT_SHARE = 0.25;
const LOWER_ORDERS = [4, 6, 8, 12];
/** Below this, several poles share the main mode. */
const MIN_UNSPLIT_PURITY = 0.95;

/** Fits from the earliest instant at which the fault has cleared and the oscillation is free. */
export function fitAfter({ stretch, time, seen, freeUntil }: RecordedDisturbance, windowS: number): CommonFit {
  const from = (delayS: number): CommonFit =>
    fitOf(windowFrom(stretch, time + delayS, Math.min(time + delayS + windowS, freeUntil)));
  const [first, ...later] = seen ? CLEARING_DELAYS_S : LEAD_IN_DELAYS_S;
  let chosen = from(first);
  for (const delayS of later) {
    const holdsFault = transientShare(chosen.window, chosen.estimates) > MAX_TRANSIENT_SHARE;
    if (!holdsFault && chosen.r2 >= CLEAN_R2) break;
    const next = from(delayS);
    chosen = holdsFault && next.estimates.length > 0 ? next : better(chosen, next, MIN_GAIN.waiting);
  }
  for (const delayS of RECLOSING_DELAYS_S) {
    if (chosen.r2 >= SURE_R2 && isUnsplit(chosen)) break;
    const late = from(delayS);
    if (isUnsplit(late)) chosen = better(chosen, late, MIN_GAIN.reclosing);
  }
  return chosen;
}

/** Ends the window where every mode has died away. Only noise follows, and spare poles would fit it. */
export function withoutDeadTail(fit: CommonFit): CommonFit {
  const modes = energyFilter(fit.estimates);
  if (fit.r2 >= CLEAN_R2 || modes.length === 0 || modes.some((mode) => mode.dampingPct <= 0)) return fit;
  const { window } = fit;
  const aliveS = Math.max(MIN_PENCIL_WINDOW_S, ...modes.map(lifetimeS));
  return aliveS < lengthOfS(window) ? fitOf(between(window, window.start, window.start + aliveS)) : fit;
}

/**
 * If spare poles may have split the main mode to follow the noise, returns the fit of the lowest order that does about
 * as well.
 */
export function atLowestOrder(fit: CommonFit): CommonFit {
  if (isUnsplit(fit)) return fit;
  return [...LOWER_ORDERS.map((order) => fitOf(fit.window, order)), fit].reduce((chosen, next) =>
    better(chosen, next, MIN_GAIN.order),
  );
}

/** The window with its short gaps filled. If most channels still have a gap, it is cut to the longest unbroken run. */
export function windowFrom(stretch: Window, from: number, to: number): Window {
  const window = withShortGapsFilled(between(stretch, from, to));
  const runs = window.series
    .map((_, position) => channelOf(window, position))
    .filter((run) => lengthOfS(run) >= MIN_PENCIL_WINDOW_S)
    .sort((a, b) => lengthOfS(a) - lengthOfS(b));
  const usual = runs[runs.length >> 1];
  return usual && lengthOfS(usual) < lengthOfS(window) ? between(window, usual.start, windowEnd(usual)) : window;
}

export function fitOf(window: Window, maxOrder?: number): CommonFit {
  return { window, ...matrixPencil(window, maxOrder) };
}

function better(chosen: CommonFit, next: CommonFit, gain: number): CommonFit {
  return gain * (1 - next.r2) < 1 - chosen.r2 ? next : chosen;
}

function isUnsplit({ estimates }: PencilFit): boolean {
  const [main] = energyFilter(estimates);
  return main !== undefined && purityOf(main) >= MIN_UNSPLIT_PURITY;
}

export function purityOf({ sightings }: Estimate): number {
  return Math.max(...sightings.map((sighting) => sighting.purity));
}
