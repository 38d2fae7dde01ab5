import { expect, test } from "vitest";
import { matrixPencil } from "../../../../daemon/analysis/estimators/pencil";
import { groupsOf, membersOfCommonFit } from "../../../../daemon/analysis/ringdown/groups";
import { Publications } from "../../../../daemon/reports/mqtt/publications";
import { added } from "../../../support/ringdowns";
import { analyze, damped, signals, windowOf } from "../../../support/scenario";

const family = (name, count, frequencyHz, dampingPct) =>
  Array.from({ length: count }, (_, at) => ({
    channel: `${name}${at}`,
    frequencyHz: frequencyHz * (1 + 0.001 * at),
    dampingPct: dampingPct + 0.02 * ((at * 3) % 5),
  }));
const familiesOf = (groups) => groups.map(({ channels }) => [...new Set(channels.map((name) => name[0]))].join(""));

test("one growing machine stands alone, even between two large stable families", () => {
  const members = [...family("a", 20, 0.25, 5), ...family("b", 20, 1.6, 12), ...family("g", 1, 1.1, -0.5)];
  expect(familiesOf(groupsOf(members, 2))).toEqual(["g", "ab"]);
  expect(familiesOf(groupsOf(members, 3))).toEqual(["g", "a", "b"]);
});

test("groups are split first by poor damping, and by frequency where damping is alike", () => {
  const spread = [...family("a", 5, 0.8, 20), ...family("b", 5, 0.8, 7), ...family("c", 5, 0.8, 1)];
  expect(familiesOf(groupsOf(spread, 2))).toEqual(["c", "ab"]);
  const groups = groupsOf([...family("a", 12, 0.57, 4.3), ...family("b", 2, 0.86, 3.87)], 2);
  expect(familiesOf(groups)).toEqual(["b", "a"]);
  expect(groups.map(({ distinct }) => distinct)).toEqual([true, true]);
});

test("machines that share a barely growing mode stay together", () => {
  expect(familiesOf(groupsOf([...family("a", 6, 1.5, -0.12), ...family("b", 10, 0.5, 5)], 2))).toEqual(["a", "b"]);
});

test("like machines are split, and marked as not distinct", () => {
  expect(groupsOf(family("a", 8, 0.6, 4), 2)).toMatchObject([{ distinct: false }, { distinct: false }]);
});

test("analyze groups channels from its common fit", async () => {
  const [wide, local] = [damped(0.5, 8), damped(1.3, 2, 0.5)];
  const faint = (time) => 0.02 * local(time);
  const { ringdowns } = await analyze(signals(25, [added(wide, local), wide, added(wide, faint), local]));
  expect(ringdowns[0].groups).toMatchObject([
    { channels: ["s1", "s4"], frequencyHz: 1.3, dampingPct: 2, distinct: true },
    { channels: ["s2", "s3"], frequencyHz: 0.5, dampingPct: 8 },
  ]);
});

test("of hundreds of channels 64 are grouped, and MQTT names eight of a group, the medoid among them", () => {
  const oscillations = Array.from({ length: 200 }, (_, at) => damped(0.6, 4, 1, at));
  expect(membersOfCommonFit(matrixPencil(windowOf(20, oscillations)).estimates)).toHaveLength(64);

  const channels = Array.from({ length: 30 }, (_, at) => `L${at}`);
  const groups = [{ channels, medoid: "L20", frequencyHz: 0.6, dampingPct: 4, distinct: true }];
  const ringdown = { start: 0, end: 20, r2: 1, modes: [], groups };
  const [event] = new Publications({}, 0).take({ type: "ringdown", ringdown });
  expect(event.payload.ringdown.groups).toMatchObject([{ channels: [...channels.slice(0, 7), "L20"], size: 30 }]);
});
