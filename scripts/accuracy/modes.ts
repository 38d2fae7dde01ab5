/** Measures whether cycling loads and control pulses pass for poorly damped modes. */
import { sum } from "../../daemon/numerics/statistics";
import type { Recording } from "../../drivers/recordings/recording";
import { simulatedRecording } from "../../drivers/simulator/grid";
import { type CyclingLoad, loadWave, pulseWave, withLoad } from "./cycling-load";
import { analyze, atMost, column, countOf, type Dice, diceFor, type Study } from "./study";
import { gridRecording, INTER_AREA_HZ } from "./testgrid";

const TRIAL_S = 1200;
const RATE_HZ = 30;

/** A quarter of the loads cycle within 10% of a mode, where they are hardest to tell from it. */
function loadFor(dice: Dice, modeHz: number): CyclingLoad {
  return {
    hz: dice.between(0, 1) < 0.25 ? modeHz * dice.between(0.9, 1.1) : dice.logBetween(0.1, 2.5),
    mw: dice.logBetween(0.1, 5),
    duty: dice.pick([0.5, 0.5, 0.2]),
    jitter: dice.pick([0, 0.005, 0.02, 0.05, 0.1]),
    memory: dice.pick([0, 0, 0.9]),
    from: dice.pick([0, dice.between(200, 700)]),
  };
}

function cyclingLoads(
  title: string,
  sample: Pick<Study, "trials" | "firstSeed" | "needsTestGrid">,
  modeHzOf: (dice: Dice) => number,
  recordingOf: (seed: number, wave: number[], modeHz: number, dice: Dice) => Recording | Promise<Recording>,
): Study {
  return {
    topic: "cycling",
    title: `A load that cycles at 0.1 to 2.5 Hz, ${title}`,
    ...sample,
    async run(seed) {
      const dice = diceFor(seed);
      const modeHz = modeHzOf(dice);
      const load = loadFor(dice, modeHz);
      const { alarms, modes } = await analyze(
        await recordingOf(seed, loadWave(load, TRIAL_S, RATE_HZ, dice), modeHz, dice),
      );
      const lowDamping = alarms.filter(({ reasons }) => reasons.includes("low-damping"));
      return {
        ...load,
        modeHz,
        count: lowDamping.length,
        what: lowDamping.map(({ raisedAt, message }) => `${raisedAt} s: ${message}`).join("; "),
        listedAsMode: modes.some(({ nature, dampingPct }) => nature === "natural" && (dampingPct ?? 100) < 3),
      };
    },
    figures: (all) => [
      { name: "hours", value: ((all.length * TRIAL_S) / 3600).toFixed(1) },
      atMost("low-damping alarms", sum(column(all, "count")), 0, 0),
      countOf("listed as a natural mode under 3%", all, ({ listedAsMode }) => listedAsMode),
    ],
  };
}

const CONTROL_PULSES: Study = {
  topic: "pulses",
  title: "Generation control that pulses every 2 to 8 s, on the test grid or the NPCC grid, damped 8% or more",
  trials: 30,
  firstSeed: 11,
  needsTestGrid: true,
  async run(seed) {
    const dice = diceFor(seed);
    const [mw, periodS] = [dice.logBetween(1, 30), dice.pick([2, 3, 4, 4, 5, 6, 8])];
    const wave = pulseWave(mw, periodS, TRIAL_S, RATE_HZ, dice);
    const grid = dice.pick(["kundur", "npcc"] as const);
    const { alarms } = await analyze(await gridRecording({ seed, seconds: TRIAL_S, rateHz: RATE_HZ, grid, wave }));
    const lowDamping = alarms.filter(({ reasons }) => reasons.includes("low-damping"));
    return { mw, periodS, grid, count: lowDamping.length, what: lowDamping.map(({ message }) => message).join("; ") };
  },
  figures: (all) => [
    { name: "hours", value: ((all.length * TRIAL_S) / 3600).toFixed(1) },
    atMost("low-damping alarms", sum(column(all, "count")), 0, 0),
  ],
};

export const MODE_STUDIES = [
  CONTROL_PULSES,
  cyclingLoads(
    "at a simulated substation, a third of them with only a voltage",
    { trials: 90, firstSeed: 3001, needsTestGrid: false },
    (dice) => dice.logBetween(0.2, 1.5),
    (seed, wave, hz, dice) => {
      const modes = [{ hz, dampingPct: dice.pick([8, 10, 12]) }];
      const voltageOnly = dice.pick([false, false, true]);
      return withLoad(simulatedRecording({ seed, seconds: TRIAL_S, rateHz: RATE_HZ, modes, voltageOnly }), wave);
    },
  ),
  cyclingLoads(
    "on the test grid or the NPCC grid, damped 8% or more",
    { trials: 60, firstSeed: 4001, needsTestGrid: true },
    () => INTER_AREA_HZ,
    (seed, wave, _, dice) =>
      gridRecording({ seed, seconds: TRIAL_S, rateHz: RATE_HZ, grid: dice.pick(["kundur", "npcc"] as const), wave }),
  ),
];
