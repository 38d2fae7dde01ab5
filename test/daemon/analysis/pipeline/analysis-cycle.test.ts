import { expect, test } from "vitest";
import { settingsSchema } from "../../../../config/schema";
import { BandEnergy } from "../../../../daemon/analysis/detection/band-energy";
import { Thresholds } from "../../../../daemon/analysis/detection/thresholds";
import { SpectrumBank } from "../../../../daemon/analysis/estimators/spectrum-bank";
import { Catalogue } from "../../../../daemon/analysis/modes/catalogue";
import { AnalysisCycle } from "../../../../daemon/analysis/pipeline/analysis-cycle";
import { UPDATE_S } from "../../../../daemon/analysis/pipeline/update-interval";
import { Site } from "../../../../daemon/analysis/signals/site";
import { damped, gaussian, scenario, signals } from "../../../support/scenario";

/** `paceAt` gives the further arguments of each update. */
async function findingsOf(recording, paceAt) {
  const { alarms } = settingsSchema.parse({});
  const site = new Site();
  const thresholds = new Thresholds({ ...alarms.swing, ...alarms.lowDamping }, []);
  const cycle = new AnalysisCycle(
    site,
    ["pencil", "ffdd"],
    thresholds,
    new BandEnergy([]),
    {},
    new SpectrumBank(),
    new Catalogue([]),
    0,
  );
  site.setLayout(0, recording.layout);
  const updates = [];
  for await (const block of recording.blocks) {
    for (const sample of block) site.push(0, sample);
    for (let time = UPDATE_S * (updates.length + 1); time <= site.time; time += UPDATE_S)
      updates.push({ time, ...cycle.update(time, ...paceAt(time)) });
  }
  return updates;
}

const ambientIn = (updates) =>
  updates.flatMap(({ time, observations }) =>
    observations
      .filter(({ basis }) => basis === "ambient")
      .map(({ time: of, frequencyHz }) => ({ at: time, of, frequencyHz })),
  );
const quiet = () => scenario({ seconds: 305, modes: [{ hz: 0.7, dampingPct: 4 }] });

test("an urgent update leaves the long windows to the next one, with the same results", async () => {
  const usual = ambientIn(await findingsOf(quiet(), () => []));
  const urgent = ambientIn(await findingsOf(quiet(), (time) => [false, time === 250]));
  expect(usual.some(({ at }) => at === 250)).toBe(true);
  expect(urgent).toEqual(usual.map((each) => (each.at === 250 ? { ...each, at: 252 } : each)));
});

test("an analysis that is behind reads long windows a third as often, and follows an oscillation at every update", async () => {
  const behind = await findingsOf(quiet(), () => [true]);
  expect(ambientIn(behind.filter(({ time }) => time > 200)).map(({ at }) => at)).toEqual([210, 240, 270, 300]);
  expect(behind.find(({ time }) => time === 250).skipped).toBe(true);

  const oscillating = await findingsOf(scenario({ seconds: 200, forcing: [{ hz: 0.8, mw: 15, from: 100 }] }), () => [
    true,
  ]);
  for (const { observations } of oscillating.filter(({ time }) => time > 140))
    expect(observations.some(({ method }) => method === "pencil")).toBe(true);
});

test("a wide site's ringdown is measured on all its channels, from trials on a few", async () => {
  const noise = gaussian(5);
  const oscillation = damped(0.63, 4, 1);
  const channel = (size) => (time) => 100 + 0.02 * noise() + (time > 60 ? size * oscillation(time - 60) : 0);
  const sizes = Array.from({ length: 90 }, (_, position) => 20 + position);
  const { ringdown } = (await findingsOf(signals(90, sizes.map(channel)), () => [])).find((update) => update.ringdown);
  expect(ringdown.modes[0].dampingPct).toBeCloseTo(4, 1);
  expect(ringdown.modes[0].shape).toHaveLength(64);
  expect(ringdown.modes[0].shape[1].magnitude).toBeCloseTo(108 / 109, 2);
});
