import { expect, test } from "vitest";
import { scenario } from "../../support/scenario";

async function northMw(options) {
  const powers = [];
  for await (const block of scenario(options).blocks) {
    for (const { values } of block) powers.push(3e-6 * values[0] * values[2] * Math.cos(values[1] - values[3]));
  }
  return powers;
}

test("a seed gives the same grid every time, and another seed gives a different grid", async () => {
  expect(await northMw({ seconds: 2 })).toEqual(await northMw({ seconds: 2 }));
  expect(await northMw({ seconds: 2, seed: 2 })).not.toEqual(await northMw({ seconds: 2 }));
});

test("a disturbance decays at the requested damping", async () => {
  const quiet = { seconds: 20, modes: [{ hz: 0.5, dampingPct: 4 }] };
  const [without, kicked] = [await northMw(quiet), await northMw({ ...quiet, kicks: [{ at: 0, mw: 50 }] })];
  const oscillationAt = (time) => kicked[25 * time] - without[25 * time];
  expect(Math.log(oscillationAt(0.4) / oscillationAt(10.4)) / (5 * 2 * Math.PI)).toBeCloseTo(0.04, 3);
});
