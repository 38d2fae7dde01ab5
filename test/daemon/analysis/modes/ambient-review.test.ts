import { expect, test, vi } from "vitest";
import { ffdd } from "../../../../daemon/analysis/estimators/ffdd";
import { reviewAmbient } from "../../../../daemon/analysis/modes/ambient-review";
import { ambientOf, gaussian, windowOf } from "../../../support/scenario";

test("however many narrow peaks there are, an update runs its method again only a few times, and doubts the rest", () => {
  const noise = gaussian(3);
  const peaksHz = Array.from({ length: 20 }, (_, rank) => 0.3 * 1.1 ** rank);
  const comb = (time) => peaksHz.reduce((total, hz) => total + Math.sin(2 * Math.PI * hz * time), noise());
  const window = ambientOf(windowOf(600, [comb]));
  const [model] = ffdd.estimate(window);
  const estimates = peaksHz.map((frequencyHz) => ({
    ...model,
    frequencyHz,
    dampingPct: 1,
    dampingInterval: { lowPct: 0.5, highPct: 2 },
  }));
  const method = vi.fn(() => estimates);
  const reviewed = reviewAmbient(estimates, [], window, method);
  expect(method).toHaveBeenCalledTimes(8);
  expect(reviewed).toHaveLength(20);
  expect(reviewed.at(-1)).toMatchObject({ mayBeForced: true, dampingInterval: { highPct: 6 } });
});
