import { expect, test } from "vitest";
import { ClockSkews } from "../../../../daemon/gateway/threads/clock-skews";

test("a stream's skew is found, and outlasts its silence and a wrong time stamp", () => {
  const skews = new ClockSkews();
  for (const time of [101.9, 102])
    for (const [stream, skewS] of [0, 3600, -18].entries()) skews.noteSample(stream, time + skewS);
  skews.noteUpdate(100);
  skews.noteSample(0, 9e9);
  skews.noteUpdate(200);
  expect([0, 1, 2, 3].map((stream) => skews.of(stream))).toEqual([0, 3600, -18, 0]);
});
