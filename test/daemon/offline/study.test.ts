import { expect, test } from "vitest";
import { groupsOf } from "../../../daemon/analysis/ringdown/groups";
import { studyOf } from "../../../daemon/offline/study";

function caseOf(dampings, r2 = 1) {
  const members = Object.entries(dampings).map(([channel, dampingPct]) => ({ channel, frequencyHz: 1, dampingPct }));
  const channels = members.map((member) => ({ channel: member.channel, r2, leastDamped: member }));
  return { groups: groupsOf(members, 2), channels: [...channels, { channel: "flat", r2: null, leastDamped: null }] };
}

test("a study counts groupings whatever the order of columns, and gives each channel's statistics", () => {
  const study = studyOf([
    caseOf({ A: -1, B: 6, C: 6 }, 0.8),
    caseOf({ C: 7, B: 7, A: 1 }, 0.9),
    caseOf({ A: 3, B: 3.1, C: 3.1 }),
    caseOf({ A: 5, B: -2, C: 5 }),
  ]);
  expect(study.groupings).toEqual([
    { groups: [["A"], ["B", "C"]], count: 2, share: 0.5 },
    { groups: [["A", "B", "C"]], count: 1, share: 0.25 },
    { groups: [["B"], ["A", "C"]], count: 1, share: 0.25 },
  ]);
  expect(study.channels.map(({ channel }) => channel)).toEqual(["A", "B", "C"]);
  // The variance of -1, 1, 3 and 5 is 20/3, and 2.5758 x sqrt(20/3 / 4) is 3.3254.
  expect(study.channels[0]).toMatchObject({
    cases: 4,
    dampingPct: { mean: 2, sd: 2.58, min: -1, p5: -0.7, p25: 0.5, median: 2, p75: 3.5, p95: 4.7, max: 5 },
    instabilityChance: 0.25,
    meanError: { points: 3.325, relative: 1.6627 },
  });
  expect(study.r2).toMatchObject({ min: 0.8, median: 0.95, max: 1 });
});

test("a statistic that cannot be computed is null", () => {
  expect(studyOf([caseOf({ A: 1, B: 5 })])).toBeNull();
  expect(studyOf([caseOf({ A: 1, B: 5 }), caseOf({ A: -1, C: 5 })]).channels.slice(0, 2)).toMatchObject([
    { meanError: { relative: null } },
    { dampingPct: { sd: null }, meanError: null },
  ]);
});
