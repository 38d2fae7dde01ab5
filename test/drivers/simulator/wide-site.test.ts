import { expect, test } from "vitest";
import { planChannels } from "../../../daemon/analysis/signals/channels/plan";
import { wideSiteRecording } from "../../../drivers/simulator/wide-site";

const SITE = { seed: 1, seconds: 1, rateHz: 30 };

test.each([
  [8, 64],
  [18, 100],
  [176, 1000],
])("%i PMUs give exactly %i channels", (pmus, channels) => {
  const { layout } = wideSiteRecording({ ...SITE, pmus, channels });
  expect(planChannels(layout, []).derivations).toHaveLength(channels);
});

test("a number of channels that the PMUs cannot give is refused", () => {
  expect(() => wideSiteRecording({ ...SITE, pmus: 8, channels: 63 })).toThrow("an even number");
  expect(() => wideSiteRecording({ ...SITE, pmus: 8, channels: 30 })).toThrow("4 or more each");
});
