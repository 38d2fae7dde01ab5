import { expect, test } from "vitest";
import { chooseChannels } from "../../../../../daemon/analysis/estimators/ffdd/channel-choice";

const channels = Array.from({ length: 200 }, (_, at) => ({ name: `s${at}` }));
const peakIn = (...positions) => ({ heights: new Map(positions.map((at, rank) => [channels[at], 50 / (rank + 1)])) });

test("a large site's band takes the best channel of each peak, and a small site's takes all", () => {
  const chosen = chooseChannels(channels, [], [peakIn(...Array(40).keys()), peakIn(177)], []);
  expect(chosen).toHaveLength(18);
  expect(chosen).toEqual(expect.arrayContaining([channels[0], channels[177]]));
  expect(chooseChannels(channels.slice(0, 18), [], [], [])).toHaveLength(18);
});

test("the choice is kept through a lost channel, until a peak appears that it does not show", () => {
  const chosen = chooseChannels(channels, [], [peakIn(3, 4, 5)], []);
  const usable = channels.filter((channel) => channel !== channels[3]);
  expect(chooseChannels(usable, chosen, [peakIn(5, 4)], [peakIn(101)])).toEqual(
    chosen.filter((channel) => channel !== channels[3]),
  );
  expect(chooseChannels(usable, chosen, [peakIn(5, 4), peakIn(101)], [])).toContain(channels[101]);
});
