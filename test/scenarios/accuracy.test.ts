import { expect, test } from "vitest";
import { ALARM_STUDIES } from "../../scripts/accuracy/alarms";
import { DAMPING_STUDIES } from "../../scripts/accuracy/damping";
import { NATURE_STUDIES } from "../../scripts/accuracy/nature";
import { SOURCE_STUDIES } from "../../scripts/accuracy/source";
import { needs, shared } from "../support/needs";

/**
 * One trial cannot check a study's percentages, so these are limits that every single trial must meet.
 */
const LIMITS = {
  damping: (trial) => !trial.found || (Math.abs(trial.bounds) < 8 && Math.abs(trial.frequencyPct) < 5),
  quiet: (trial) => trial.count === 0,
  speed: (trial) => trial.delayS > 0 && (trial.share ?? 0) <= 1,
  nature: (trial) => !trial.wrong && !trial.maligned && !trial.alarm,
  // An origin must be right. One site alone is wrong one time in five on the two-area grid, and must then say that it doubts.
  source: (trial) =>
    trial.isRight ||
    (!("origin" in trial) && trial.named && JSON.parse(trial.directions).every(([confidence]) => confidence < 0.85)),
};

const QUIET_S = 600;

test.for([...DAMPING_STUDIES, ...ALARM_STUDIES, ...NATURE_STUDIES, ...SOURCE_STUDIES])(
  "one trial of: $title",
  async (study, { skip }) => {
    if (study.needsTestGrid) needs(skip, "sklearn", shared("../testgrid"));
    const trials = [await study.run(1, QUIET_S)];
    expect(trials.filter((trial) => !LIMITS[study.topic](trial))).toEqual([]);
    expect(trials.filter((trial) => trial.found === false || trial.right === false)).toEqual([]);
    expect(study.figures(trials).map(({ value }) => value)).not.toContain("NaN");
  },
);
