import { expect, test } from "vitest";
import { energyFilter, recurring } from "../../../../daemon/analysis/modes/energy-filter";
import { EMPTY_TRACKER, trackModes } from "../../../../daemon/analysis/modes/tracker";
import { gaussian } from "../../../support/scenario";

/** Updates every two seconds. `seenAt` gives [frequency, damping] pairs. */
function track(seconds, seenAt) {
  let state = EMPTY_TRACKER;
  const updates = [];
  for (let time = 0; time < seconds; time += 2) {
    const observations = seenAt(time).map(([frequencyHz, dampingPct]) => ({
      time,
      frequencyHz,
      dampingPct,
      method: "pencil",
      basis: "oscillation",
      shape: [],
    }));
    const [next, modes] = trackModes(state, observations, time);
    state = next;
    updates.push(modes);
  }
  return { ids: [...new Set(updates.flat().map((mode) => mode.id))], updates, state };
}

test("the energy filter drops what holds under 1%, and gives shares", () => {
  const kept = energyFilter([0.9, 60, 38, 1.1].map((energy) => ({ energy })));
  expect(kept.map(({ energy }) => energy.toFixed(3))).toEqual(["0.600", "0.380", "0.011"]);
});

test("a mode counts only if the window before had it too", () => {
  const at = (...frequenciesHz) => frequenciesHz.map((frequencyHz) => ({ frequencyHz }));
  expect(recurring(at(0.2, 1, 2), at(0.215, 1.05, 2.05))).toEqual(at(0.2, 2));
});

test.each([0.12, 0.6, 2.3])("a mode at %f Hz keeps its id while it drifts by a fifth and loses its damping", (hz) => {
  const noise = gaussian(1);
  const { ids, updates } = track(600, (time) => [
    [hz * (1 + time / 3000 + 0.005 * noise()), 10 - time / 50 + 0.3 * noise()],
  ]);
  expect(ids).toEqual([1]);
  expect(updates.slice(2).every((modes) => modes.length === 1)).toBe(true);
});

test("a sudden change of damping keeps the id and shows at once", () => {
  const { ids, updates } = track(110, (time) => [[0.6, time < 100 ? 9 : -1]]);
  expect(ids).toEqual([1]);
  expect(updates.at(-1).map((mode) => mode.latest.dampingPct)).toEqual([-1]);
});

test("close modes stay two, and stray estimates make none", () => {
  const { ids, updates } = track(200, (time) => [[0.6, 0], [0.64, 7], ...(time % 50 === 0 ? [[1.9, 3]] : [])]);
  expect(ids).toHaveLength(2);
  expect(updates.at(-1).map((mode) => mode.latest.frequencyHz)).toEqual([0.6, 0.64]);
});

test("a mode that fades is unlisted, and returns under its old id", () => {
  const { ids, updates } = track(1000, (time) => (time < 50 || time > 900 ? [[0.8, 4]] : []));
  expect(updates[200]).toEqual([]);
  expect(ids).toEqual([1]);
  expect(updates.at(-1)[0].firstSeen).toBe(4);
});
