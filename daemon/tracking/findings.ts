import { messageOf } from "../../drivers/samples/input-error";
import type { AmbientMode } from "./ambient";
import type { Tone } from "./band-watch";
import type { Nature, Observation } from "./observation";
import type { RingdownFit } from "./ringdown";
import type { Flows, Source } from "./source";
import type { Step } from "./step";
import type { Swing } from "./swing";

export interface Cause {
  nature: Nature;
  source: Source | null;
}

/** What the methods make of the site at one instant. */
export interface Findings {
  /** New since the last step, for the tracker. */
  observations: Observation[];
  /** These two stand until their method runs again. */
  swings: (Swing & Cause)[];
  ambientModes: (AmbientMode & Cause)[];
  tones: (Tone & Cause)[];
  flows: Flows[];
  /** The fit after a disturbance, or at the start of the data. */
  ringdown: RingdownFit | null;
  step: Step | null;
  failures: string[];
  /** Some method was due, and was skipped because the analysis is behind. */
  skipped: boolean;
}

export function noFindings(): Findings {
  return {
    observations: [],
    swings: [],
    ambientModes: [],
    tones: [],
    flows: [],
    ringdown: null,
    step: null,
    failures: [],
    skipped: false,
  };
}

/** A numerical failure in one method must not stop the others. */
export function guarded<Result>(name: string, findings: Findings, work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    findings.failures.push(`${name} failed: ${messageOf(error)}`);
    return undefined;
  }
}
