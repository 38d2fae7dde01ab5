/** The part that keeps the baseline, whichever other parts are configured. */
import type { Core } from "../core";
import { now } from "../now";
import type { Part } from "../part";

export function baselinePart({ baseline, config, state }: Core): Part {
  return {
    takeOutcome(outcome) {
      if (config().baseline.enabled) baseline.take(outcome);
    },
    supervise: () => void baseline.supervise(now().uptimeS),
    // It shares its field with the state files, whose problem is the more urgent.
    health: () => ({ storeProblem: state.problem() ?? baseline.problem }),
    close: () => baseline.finish(),
  };
}
