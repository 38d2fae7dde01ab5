import { expect, test } from "vitest";
import { ALARM_STUDIES } from "../../scripts/accuracy/alarms";
import { DAMPING_STUDIES } from "../../scripts/accuracy/damping";
import { NATURE_STUDIES } from "../../scripts/accuracy/nature";
import { needs, shared } from "../support/needs";

/**
 * A slice has too few trials to check the studies' percentages, so it checks limits that every single trial must meet.
 */
const LIMITS = {
  damping: (trial) => !trial.found || (Math.abs(trial.bounds) < 8 && Math.abs(trial.frequencyPct) < 5),
  quiet: (trial) => trial.count === 0,
  speed: (trial) => trial.delayS > 0 && (trial.share ?? 0) <= 1,
  nature: (trial) => !trial.wrong && !trial.maligned && !trial.alarm,
};

test.for([...DAMPING_STUDIES, ...ALARM_STUDIES, ...NATURE_STUDIES])("a slice of: $title", async (study, { skip }) => {
  if (study.needsTestGrid) needs(skip, "sklearn", shared("../testgrid"));
  const trials = [];
  for (let seed = 1; seed <= (study.topic === "quiet" ? 1 : 3); seed++) trials.push(await study.run(seed));
  expect(trials.filter((trial) => !LIMITS[study.topic](trial))).toEqual([]);
  expect(trials.filter((trial) => trial.found === false || trial.right === false).length).toBeLessThan(2);
  expect(study.figures(trials).map(({ value }) => value)).not.toContain("NaN");
});
