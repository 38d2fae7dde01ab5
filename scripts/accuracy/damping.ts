/** Measures the errors in frequency and damping, and whether the confidence interval contains the true value. */
import { mean, rms } from "../../daemon/numerics/statistics";
import type { Mode } from "../../daemon/reports/records";
import { simulatedRecording } from "../../drivers/simulator/grid";
import {
  analyze,
  atMost,
  column,
  countOf,
  diceFor,
  type Figure,
  modeNear,
  RATES_HZ,
  type Study,
  type Trial,
} from "./study";
import { gridRecording, INTER_AREA_HZ } from "./testgrid";

const AMBIENT_S = 600;
const COVERAGE_TARGET = { minPct: 85, maxPct: 95 };

function errorsOf(mode: Mode | undefined, hz: number, pct: number): Trial {
  if (!mode || mode.dampingPct === null) return { hz, pct, found: false };
  const boundPct = 100 * Math.sqrt(pct / 100 / (2 * Math.PI * hz * AMBIENT_S));
  return {
    hz,
    pct,
    found: true,
    frequencyPct: 100 * (mode.frequencyHz / hz - 1),
    points: mode.dampingPct - pct,
    bounds: (mode.dampingPct - pct) / boundPct,
    held: mode.dampingLowPct !== null && mode.dampingLowPct <= pct && pct <= (mode.dampingHighPct ?? 0),
  };
}

function commonFigures(trials: Trial[]): Figure[] {
  const found = trials.filter((trial) => trial.found);
  return [
    countOf("mode found", trials, (trial) => trial.found),
    { name: "mean damping error, points", value: mean(column(trials, "points")).toFixed(2) },
    countOf("interval holds the truth", found, (trial) => trial.held, COVERAGE_TARGET),
  ];
}

const onTestGrid = (pct: number): Study => ({
  topic: "damping",
  title: `Test grid, B7, 10 minutes of ambient data, damped ${pct}%`,
  trials: 50,
  firstSeed: 9001,
  needsTestGrid: true,
  async run(seed) {
    const analysis = await analyze(await gridRecording({ seed, seconds: AMBIENT_S, damping: [{ from: 0, pct }] }));
    return errorsOf(modeNear(analysis, INTER_AREA_HZ), INTER_AREA_HZ, pct);
  },
  figures: (trials) => [
    atMost("RMS frequency error, %", rms(column(trials, "frequencyPct")), 1.5),
    atMost("RMS damping error, points", rms(column(trials, "points")), 1),
    ...commonFigures(trials),
  ],
});

const simulated = (title: string, lowHz: number, highHz: number, kind?: "voltage-only" | "neighbour"): Study => ({
  topic: "damping",
  title: `Simulator, 10 minutes of ambient data, damped 2 to 8%, ${title}`,
  trials: 50,
  firstSeed: 9001,
  needsTestGrid: false,
  async run(seed) {
    const dice = diceFor(seed);
    const [hz, pct] = [dice.logBetween(lowHz, highHz), dice.between(2, 8)];
    const voltageOnly = kind === "voltage-only";
    const modes = [{ hz, dampingPct: pct, ambientMw: voltageOnly ? 10 : 2 }];
    if (kind === "neighbour") modes.push({ hz: hz * dice.pick([0.75, 1.3]), dampingPct: 7, ambientMw: 2 });
    const scenario = { seed, seconds: AMBIENT_S, rateHz: dice.pick(RATES_HZ), modes, voltageOnly };
    return errorsOf(modeNear(await analyze(simulatedRecording(scenario)), hz), hz, pct);
  },
  figures: (trials) => [
    atMost("RMS damping error over the bound", rms(column(trials, "bounds")), 2),
    ...commonFigures(trials),
  ],
});

const ringdowns: Study = {
  topic: "damping",
  title: "Ringdowns of 15 to 150 MW, 0.2 to 2 Hz, damped 1 to 12%",
  trials: 50,
  firstSeed: 9001,
  needsTestGrid: false,
  async run(seed) {
    const dice = diceFor(seed);
    const [hz, pct] = [dice.logBetween(0.2, 2), dice.between(1, 12)];
    const kicks = [{ at: dice.between(60, 62), mw: dice.logBetween(15, 150) }];
    const scenario = { seed, seconds: 90, rateHz: dice.pick(RATES_HZ), modes: [{ hz, dampingPct: pct }], kicks };
    return errorsOf(modeNear(await analyze(simulatedRecording(scenario)), hz), hz, pct);
  },
  figures: (trials) => [
    { name: "RMS damping error, points", value: rms(column(trials, "points")).toFixed(2) },
    ...commonFigures(trials),
  ],
};

export const DAMPING_STUDIES = [
  onTestGrid(2),
  onTestGrid(5),
  simulated("0.15 to 0.4 Hz", 0.15, 0.4),
  simulated("0.4 to 2 Hz", 0.4, 2),
  simulated("0.15 to 2 Hz, voltage only", 0.15, 2, "voltage-only"),
  simulated("0.3 to 1.5 Hz, beside a second mode", 0.3, 1.5, "neighbour"),
  ringdowns,
];
