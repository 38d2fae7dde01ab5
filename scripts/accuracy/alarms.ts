/** Measures how rarely a healthy grid raises an alarm, and how soon a real oscillation does. */
import { median, sum } from "../../daemon/numerics/statistics";
import type { Analysis } from "../../daemon/offline/analysis";
import { forcingMwFor, simulatedRecording } from "../../drivers/simulator/grid";
import {
  analyze,
  atMost,
  column,
  countOf,
  type Dice,
  diceFor,
  type Figure,
  RATES_HZ,
  type Study,
  type Trial,
} from "./study";
import { type GridCase, gridRecording } from "./testgrid";

const HOUR_S = 3600;
const EVENTS_AN_HOUR = 6;
const GENERATORS = ["B1", "B2", "B3", "B4"];

const oscillationsOf = ({ alarms }: Analysis): Analysis["alarms"] => alarms.filter(({ kind }) => kind !== "data");

function falseAlarms(analysis: Analysis): Trial {
  const alarms = oscillationsOf(analysis);
  return { count: alarms.length, what: alarms.map((alarm) => `${alarm.raisedAt} s: ${alarm.message}`).join("; ") };
}

const fewFalseAlarms = (limit: number) => (trials: Trial[]) => [
  { name: "hours", value: `${trials.length}` },
  atMost("oscillation and band alarms", sum(column(trials, "count")), limit, 0),
];

/** A trial's ringdowns and steps. */
function pulsesOf(dice: Dice, seconds: number): NonNullable<GridCase["pulses"]> {
  return Array.from({ length: EVENTS_AN_HOUR }, (_, event) => ({
    bus: dice.pick(GENERATORS),
    at: dice.between(0, seconds),
    ...(event % 2
      ? { mw: dice.logBetween(30, 600), lengthS: dice.between(0.1, 0.4) }
      : { mw: dice.pick([-1, 1]) * dice.logBetween(5, 100), lengthS: HOUR_S }),
  }));
}

const healthyTestGrid: Study = {
  topic: "quiet",
  title: "Test grid damped 8 to 12%, with 3 ringdowns and 3 steps an hour",
  trials: 50,
  firstSeed: 5001,
  needsTestGrid: true,
  async run(seed, seconds = HOUR_S) {
    const dice = diceFor(seed);
    const pulses = pulsesOf(dice, seconds);
    const damping = [{ from: 0, pct: dice.pick([8, 8, 10, 12]) }];
    const bus = dice.pick(["B7", "B7", "B6", "B8", "B9", "B1", "B3"]);
    return falseAlarms(await analyze(await gridRecording({ seed, seconds, bus, damping, pulses })));
  },
  figures: fewFalseAlarms(0),
};

const healthyLargeGrid: Study = {
  topic: "quiet",
  title: "NPCC grid damped 8% or more, from calm to busy, with 3 ringdowns and 3 steps an hour",
  trials: 100,
  firstSeed: 5001,
  needsTestGrid: true,
  async run(seed, seconds = HOUR_S) {
    const dice = diceFor(seed);
    const grid = { leastPct: 8, loadSd: dice.logBetween(0.002, 0.05), rateHz: dice.pick([10, 10, 30]) };
    return falseAlarms(await analyze(await gridRecording({ seed, seconds, ...grid, pulses: pulsesOf(dice, seconds) })));
  },
  figures: fewFalseAlarms(1),
};

const healthySimulator: Study = {
  topic: "quiet",
  title: "Simulator, two modes from 0.15 to 2.4 Hz damped 8 to 12%, with 3 ringdowns and 3 steps an hour",
  trials: 50,
  firstSeed: 5001,
  needsTestGrid: false,
  async run(seed, seconds = HOUR_S) {
    const dice = diceFor(seed);
    const modes = [dice.logBetween(0.15, 0.7), dice.between(1, 2.4)].map((hz) => ({
      hz,
      dampingPct: dice.pick([8, 8, 10, 12]),
      ambientMw: dice.logBetween(0.3, 6),
    }));
    const events = (size: () => number) =>
      Array.from({ length: EVENTS_AN_HOUR / 2 }, () => ({ at: dice.between(0, seconds), mw: size() }));
    const kicks = events(() => dice.logBetween(5, 200));
    const steps = events(() => dice.pick([-1, 1]) * dice.logBetween(5, 100));
    const rateHz = dice.pick(RATES_HZ.slice(0, -1));
    return falseAlarms(await analyze(simulatedRecording({ seed, seconds, rateHz, modes, kicks, steps })));
  },
  figures: fewFalseAlarms(1),
};

function sustained(title: string, lowHz: number, highHz: number, voltageOnly: boolean): Study {
  return {
    topic: "speed",
    title: `A sustained oscillation of ${title}, from ${lowHz} to ${highHz} Hz`,
    trials: 60,
    firstSeed: 7001,
    needsTestGrid: false,
    async run(seed) {
      const dice = diceFor(seed);
      const hz = dice.logBetween(lowHz, highHz);
      const [from, allowedS] = [dice.between(100, 140), Math.max(20, 12 / hz)];
      const modes = [dice.between(0.2, 0.7), dice.between(0.9, 1.8)].map((modeHz) => ({
        hz: modeHz,
        dampingPct: 9,
        ambientMw: dice.logBetween(0.3, 1.5),
      }));
      const rateHz = dice.pick(RATES_HZ.filter((rate) => rate >= 3 * hz));
      const forcing = [{ hz, mw: voltageOnly ? forcingMwFor(20, hz) : 10, from }];
      const seconds = Math.ceil(from + 2 * allowedS);
      const scenario = { seed, seconds, rateHz, modes, forcing, voltageOnly };
      const alarms = oscillationsOf(await analyze(simulatedRecording(scenario)));
      const delayS = alarms.length > 0 ? alarms[0].raisedAt - from : null;
      return { hz, rateHz, delayS, share: delayS && delayS / allowedS, count: alarms.length };
    },
    figures: (trials) => [
      countOf(
        "alarmed within 20 s or 12 cycles",
        trials,
        ({ share }) => typeof share === "number" && share > 0 && share <= 1,
        { minPct: 99 },
      ),
      countOf("alarmed twice", trials, ({ count }) => Number(count) > 1),
      medianDelay(trials, "delayS"),
    ],
  };
}

function medianDelay(trials: Trial[], key: string): Figure {
  return { name: "median delay, s", value: median(column(trials, key)).toFixed(0) };
}

const fallingDamping: Study = {
  topic: "speed",
  title: "Test grid, damping falls from 12% to 1.5% with no event",
  trials: 30,
  firstSeed: 7001,
  needsTestGrid: true,
  async run(seed) {
    const damping = [
      { from: 0, pct: 12 },
      { from: 600, pct: 1.5 },
    ];
    const [alarm] = oscillationsOf(await analyze(await gridRecording({ seed, seconds: 900, damping })));
    return { delayS: alarm ? alarm.raisedAt - 600 : null, level: alarm?.level ?? null };
  },
  figures: (trials) => [
    countOf("raised within 5 minutes", trials, ({ delayS }) => Number(delayS) > 0, { minPct: 90 }),
    countOf("at level alarm by then", trials, ({ level }) => level === "alarm"),
    medianDelay(trials, "delayS"),
  ],
};

export const ALARM_STUDIES = [
  healthyTestGrid,
  healthyLargeGrid,
  healthySimulator,
  sustained("10 MW", 0.1, 2.5, false),
  sustained("20 mHz at a voltage-only site", 0.1, 2.5, true),
  sustained("10 MW", 2.5, 15, false),
  sustained("10 MW", 0.03, 0.1, false),
  fallingDamping,
];
