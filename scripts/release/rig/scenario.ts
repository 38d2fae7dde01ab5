/** The grid that the guard plays. Every event is large and plain, so that any sound detector finds it. */
import type { Scenario } from "../../../drivers/simulator/grid";

/** The second by which each stage has had ample time to show. */
export const STAGES_S = { ambient: 590, ringdown: 640, cleared: 890, sustained: 1010 };

export const GRID: Scenario = {
  seed: 1,
  seconds: Number.POSITIVE_INFINITY,
  rateHz: 25,
  modes: [
    { hz: 0.42, dampingPct: 7 },
    { hz: 1.15, dampingPct: 7, ambientMw: 0.5 },
  ],
  kicks: [{ at: 600, mw: 60 }],
  steps: [{ at: 670, mw: 80 }],
  forcing: [
    { hz: 1.6, mw: 40, from: 710, to: 780 },
    { hz: 0.77, mw: 40, from: 900 },
    { hz: 1.54, mw: 4, from: 900 },
  ],
};
