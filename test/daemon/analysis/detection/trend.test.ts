import { expect, test } from "vitest";
import { type Trend, trendOf } from "../../../../daemon/analysis/detection/trend";

/** The trends that an envelope goes through, over 100 updates. */
function trendsOf(envelope) {
  const trends: Trend[] = ["steady"];
  for (let length = 1; length <= 100; length++) {
    const amplitudes = Array.from({ length }, (_, update) => envelope(update));
    const trend = trendOf(amplitudes, 3, trends.at(-1));
    if (trend !== trends.at(-1)) trends.push(trend);
  }
  return trends.slice(1);
}

test.each([
  ["ripples by 5%", (update) => 20 + Math.sin(update), []],
  ["grows by 2% an update", (update) => 1.02 ** update, ["growing"]],
  ["halves at once", (update) => (update < 40 ? 20 : 10), ["decaying", "steady"]],
  [
    "grows, levels off and dies",
    (update) => Math.min(1.2 ** update, 50, 50 * 0.9 ** (update - 60)),
    ["growing", "steady", "decaying"],
  ],
])("an envelope that %s", (_, envelope, trends) => {
  expect(trendsOf(envelope)).toEqual(trends);
});

test("a beat is steady once it has turned three times, until it leaves its range", () => {
  const beat = (update) => 20 + 10 * Math.cos(update / 2);
  expect(trendsOf(beat).length).toBeLessThanOrEqual(6);
  expect(trendsOf(beat).at(-1)).toBe("steady");
  const dying = trendsOf((update) => beat(update) * Math.min(1, 0.8 ** (update - 80)));
  expect(dying.slice(0, trendsOf(beat).length + 1)).toEqual([...trendsOf(beat), "decaying"]);
});
