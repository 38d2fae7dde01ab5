import type { Oscillation } from "../detection/oscillation";
import type { Reading } from "../modes/mode-meter";
import type { Nature, Observation } from "../modes/observation";
import type { RingdownFit } from "../ringdown/fit";
import type { Step } from "../ringdown/level-step";
import type { Location } from "./source";

export interface Cause {
  nature: Nature;
  /** It has failed to die away as the ringdown at its frequency did, so that ringdown was forcing that overshot. */
  outlastsRingdown?: boolean;
  /** Null unless the energy flows could be measured. */
  location: Location | null;
}

/** What the methods have found at the site at one instant. */
export interface Findings {
  /** The observations that are new since the last update, for the tracker. */
  observations: Observation[];
  /** The damping is null unless one pole fits the oscillation. */
  oscillations: (Oscillation & Cause & { dampingPct: number | null })[];
  /** They stay valid until their method runs again. */
  ambientModes: Reading[];
  /** The fit after a disturbance, or at the start of the data. */
  ringdown: RingdownFit | null;
  step: Step | null;
  warnings: string[];
  /** Some method was due, and was skipped because the analysis is behind. */
  skipped: boolean;
}

export function noFindings(): Findings {
  return {
    observations: [],
    oscillations: [],
    ambientModes: [],
    ringdown: null,
    step: null,
    warnings: [],
    skipped: false,
  };
}
