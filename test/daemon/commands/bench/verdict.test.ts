import { expect, test } from "vitest";
import { secondSize } from "../../../../daemon/commands/bench/sizes";
import { verdictOf } from "../../../../daemon/commands/bench/verdict";

const SMALL = {
  ...{ channels: 64, rateHz: 60, cpuPct: 9, skippedSteps: 0, droppedSamples: 0 },
  ...{ idleResidentMb: 80, peakResidentMb: 100, alarmingPeakResidentMb: null },
};
const LARGE = { ...SMALL, channels: 400, rateHz: 30, cpuPct: 30, peakResidentMb: 160 };

test.each([
  ["a slow processor", [SMALL], 2000, { channels: 350, rateHz: 60, limitedBy: "cpu" }],
  ["the larger of two cases", [SMALL, LARGE], 2000, { channels: 660, rateHz: 30, limitedBy: "cpu" }],
  ["little memory", [LARGE], 256, { channels: 240, limitedBy: "memory" }],
  ["the peak during alarms", [{ ...LARGE, alarmingPeakResidentMb: 240 }], 256, { channels: 120 }],
  ["too little memory for the daemon itself", [LARGE], 128, { channels: 0, limitedBy: "memory" }],
  ["an analysis that fell behind", [{ ...LARGE, skippedSteps: 3 }], 2000, { channels: 200, limitedBy: "cpu" }],
  ["room to spare", [{ ...LARGE, cpuPct: 0 }], 2000, { channels: 1000, limitedBy: "range" }],
])("the verdict follows %s", (_, cases, memoryMb, verdict) => {
  expect(verdictOf(cases, memoryMb)).toMatchObject(verdict);
});

test("the second case is as large as the time allows, and is left out on a slow machine", () => {
  const channels = [1, 6, 14, 20, 70].map((fillingS) => secondSize({ ...SMALL, fillingS })?.channels);
  expect(channels).toEqual([1000, 512, 144, undefined, undefined]);
});
