/** Whether forced and natural oscillations are told apart two minutes after they begin, and the source found. */
import type { Analysis } from "../../daemon/offline/analysis";
import { simulatedRecording } from "../../drivers/simulator/grid";
import { analyze, countOf, diceFor, type Figure, RATES_HZ, type Study, type Trial } from "./study";
import { gridRecording, INTER_AREA_HZ } from "./testgrid";

const ONSET_S = 300;
const SECONDS = ONSET_S + 120;

/** What an operator would read at the end: the alarm if there is one, or else the mode. */
function verdictOn({ alarms, modes }: Analysis, hz: number, truth: string): Trial {
  const off = (frequencyHz: number | null): number => Math.abs((frequencyHz ?? 0) / hz - 1);
  const alarm = alarms.findLast(({ frequencyHz }) => off(frequencyHz) < 0.06);
  const [mode] = modes
    .filter(
      ({ frequencyHz, lastSeen }) => off(frequencyHz) < (truth === "forced" ? 0.01 : 0.08) && lastSeen > SECONDS - 40,
    )
    .sort((a, b) => b.amplitude - a.amplitude);
  const nature = (alarm ?? mode)?.nature ?? "undetermined";
  return {
    hz,
    nature,
    right: nature === truth,
    wrong: nature !== truth && nature !== "undetermined",
    alarms: alarms.length,
    amplitude: (alarm ?? mode)?.amplitude ?? null,
    alarmed: alarm !== undefined,
    line: alarm?.source?.line ?? null,
  };
}

const natureFigures = (trials: Trial[]): Figure[] => [
  countOf("told rightly", trials, (trial) => trial.right, { minPct: 90 }),
  countOf("told wrongly", trials, (trial) => trial.wrong, { maxPct: 2 }),
];

function forcedFigures(trials: Trial[]): Figure[] {
  const alarmed = trials.filter((trial) => trial.alarmed);
  const named = alarmed.filter((trial) => trial.line);
  return [
    ...natureFigures(trials),
    countOf("alarms that name a line", alarmed, (trial) => trial.line, { minPct: 80 }),
    countOf("right line", named, ({ line, trueLine }) => `${line}`.startsWith(`${trueLine}`), { minPct: 95 }),
    countOf("alarmed twice", trials, ({ alarms }) => Number(alarms) > 1),
  ];
}

const forcedOnTestGrid: Study = {
  topic: "nature",
  title: "Test grid, a shaft forced at 0.2 to 1.4 Hz, a third of them near the mode and a quarter by a square wave",
  trials: 45,
  firstSeed: 7001,
  needsTestGrid: true,
  async run(seed) {
    const dice = diceFor(seed);
    const near = seed % 3 === 0;
    const hz = near ? INTER_AREA_HZ * dice.between(0.94, 1.06) : dice.between(0.2, 1.4);
    const bus = dice.pick(["B1", "B2", "B3", "B4"]);
    const mw = near ? dice.logBetween(4, 40) : dice.logBetween(20, 100);
    const forcing = [{ bus, hz, mw, from: ONSET_S, square: seed % 4 === 0 }];
    const damping = [{ from: 0, pct: dice.between(5, 12) }];
    const analysis = await analyze(await gridRecording({ seed, seconds: SECONDS, damping, forcing }));
    return { ...verdictOn(analysis, hz, "forced"), bus, trueLine: bus < "B3" ? "B7.toB6" : "B7.toB8" };
  },
  figures: forcedFigures,
};

const forcedInSimulator: Study = {
  topic: "nature",
  title: "Simulator, 3 to 40 MW forced at 0.15 to 2.4 Hz",
  trials: 30,
  firstSeed: 7001,
  needsTestGrid: false,
  async run(seed) {
    const dice = diceFor(seed);
    const [hz, line] = [dice.logBetween(0.15, 2.4), dice.pick(["North", "East", "South"] as const)];
    const modes = [{ hz: hz * dice.between(0.7, 1.05), dampingPct: dice.between(5, 12) }];
    const forcing = [{ hz, mw: dice.logBetween(3, 40), from: ONSET_S, line }];
    const scenario = { seed, seconds: SECONDS, rateHz: dice.pick(RATES_HZ), modes, forcing };
    return { ...verdictOn(await analyze(simulatedRecording(scenario)), hz, "forced"), trueLine: `SIM.${line}` };
  },
  figures: forcedFigures,
};

const naturalOnTestGrid: Study = {
  topic: "nature",
  title: "Test grid, a mode that turns unstable, falls to 1 to 3%, or is disturbed while damped 0.5 to 3%",
  trials: 45,
  firstSeed: 7001,
  needsTestGrid: true,
  async run(seed) {
    const dice = diceFor(seed);
    const pct = [dice.between(-1.5, -0.5), dice.between(1, 3), dice.between(0.5, 3)][seed % 3];
    const damping = [
      { from: 0, pct: dice.between(6, 12) },
      { from: ONSET_S, pct },
    ];
    const pulses = seed % 3 === 2 ? [{ bus: "B1", at: ONSET_S, mw: dice.logBetween(100, 500), lengthS: 0.2 }] : [];
    const analysis = await analyze(await gridRecording({ seed, seconds: SECONDS, damping, pulses }));
    return { ...verdictOn(analysis, INTER_AREA_HZ, "natural"), pct, disturbed: pulses.length > 0 };
  },
  figures: natureFigures,
};

const naturalInSimulator: Study = {
  topic: "nature",
  title: "Simulator, a mode of 0.25 to 2 Hz that turns unstable or falls to 1 to 3%",
  trials: 30,
  firstSeed: 7001,
  needsTestGrid: false,
  async run(seed) {
    const dice = diceFor(seed);
    const [hz, pct] = [dice.logBetween(0.25, 2), seed % 2 ? dice.between(-2, -0.8) : dice.between(1, 3)];
    const changes = [{ at: ONSET_S, dampingPct: pct }];
    const modes = [{ hz, dampingPct: 8, ambientMw: dice.logBetween(0.6, 4), changes }];
    const scenario = { seed, seconds: SECONDS, rateHz: dice.pick(RATES_HZ), modes };
    return { ...verdictOn(await analyze(simulatedRecording(scenario)), hz, "natural"), pct };
  },
  figures: natureFigures,
};

const faintLine: Study = {
  topic: "nature",
  title:
    "Test grid damped 8%, with a forced oscillation under the amplitude threshold and within 8% of the mode for 10 minutes",
  trials: 30,
  firstSeed: 7001,
  needsTestGrid: true,
  async run(seed) {
    const dice = diceFor(seed);
    const [hz, mw] = [INTER_AREA_HZ * dice.between(0.92, 1.08), dice.logBetween(0.3, 2.5)];
    const forcing = [{ bus: "B3", hz, mw, from: ONSET_S }];
    const damping = [{ from: 0, pct: 8 }];
    const { alarms, modes } = await analyze(await gridRecording({ seed, seconds: 900, damping, forcing }));
    const near = modes.filter(({ frequencyHz }) => Math.abs(frequencyHz / INTER_AREA_HZ - 1) < 0.1);
    return {
      hz,
      mw,
      alarm: alarms[0] ? `${alarms[0].raisedAt} s: ${alarms[0].message}` : null,
      listed: near.some(({ nature }) => nature === "forced"),
      calledPoorlyDamped: near.some(({ nature, dampingHighPct }) => nature === "natural" && Number(dampingHighPct) < 5),
    };
  },
  figures: (trials) => [
    countOf("listed as forced", trials, (trial) => trial.listed),
    countOf("mode called poorly damped", trials, (trial) => trial.calledPoorlyDamped, { maxPct: 2 }),
    countOf("alarmed", trials, (trial) => trial.alarm, { maxPct: 2 }),
  ],
};

export const NATURE_STUDIES = [forcedOnTestGrid, forcedInSimulator, naturalOnTestGrid, naturalInSimulator, faintLine];
