/** A study is many seeded trials of one question, and the figures that sum them up. */
import { randomLcg } from "d3-random";
import { settingsSchema } from "../../config/schema";
import type { Method } from "../../daemon/analysis/estimators/method-names";
import { maxBy } from "../../daemon/numerics/statistics";
import type { Analysis } from "../../daemon/offline/analysis";
import { replay } from "../../daemon/offline/replay";
import type { Mode } from "../../daemon/reports/records";
import type { Recording } from "../../drivers/recordings/recording";

/** What one trial measured. Its keys are the study's own. */
export type Trial = Record<string, number | string | boolean | null>;

export interface Figure {
  name: string;
  value: string | string[];
  target?: { text: string; met: boolean };
}

export interface Study {
  /** The name that `--only` matches. */
  topic: string;
  title: string;
  trials: number;
  /** The manual reports on the seeds from this one on, so tune on others. */
  firstSeed: number;
  needsTestGrid: boolean;
  /** A study of quiet hours puts an hour's events into fewer `seconds`, if those are given. */
  run(seed: number, seconds?: number): Promise<Trial>;
  /** The column headings, for a study whose figures are rows of several cells. */
  headings?: string[];
  figures(trials: Trial[]): Figure[];
}

export function analyze(recording: Recording, methods?: Method[]): Promise<Analysis> {
  return replay([{ name: "trial", ...recording }], settingsSchema.parse({ analysis: { methods } }));
}

/** Picks the mode as a user would, without knowing the damping: the nearest in frequency, in its latest entry. */
export function modeNear({ modes }: Analysis, hz: number, share = 0.1): Mode | undefined {
  const distance = (mode: Mode): number => Math.abs(mode.frequencyHz / hz - 1);
  const nearest = maxBy(
    modes.filter((mode) => distance(mode) < share),
    (mode) => -distance(mode),
  );
  return nearest && modes.findLast((mode) => mode.id === nearest.id);
}

export interface Dice {
  between(low: number, high: number): number;
  /** Each octave is equally likely. */
  logBetween(low: number, high: number): number;
  pick<Item>(items: readonly Item[]): Item;
}

export function diceFor(seed: number): Dice {
  // Neighbouring seeds of a linear generator start alike, so the seed is scrambled.
  const random = randomLcg(Math.abs(Math.sin(seed) * 1e4) % 1);
  return {
    between: (low, high) => low + (high - low) * random(),
    logBetween: (low, high) => low * (high / low) ** random(),
    pick: (items) => items[Math.floor(random() * items.length)],
  };
}

export const RATES_HZ = [10, 25, 30, 50, 60, 120];

export const column = (trials: Trial[], key: string): number[] =>
  trials.flatMap((trial) => (typeof trial[key] === "number" ? trial[key] : []));

export function atMost(name: string, value: number, limit: number, decimals = 2): Figure {
  return { name, value: value.toFixed(decimals), target: { text: `at most ${limit}`, met: value <= limit } };
}

/** Counts the trials that pass a test, and compares their share with the target. */
export function countOf(
  name: string,
  trials: Trial[],
  test: (trial: Trial) => unknown,
  range?: { minPct?: number; maxPct?: number },
): Figure {
  const count = trials.filter(test).length;
  const figure = { name, value: `${count} of ${trials.length}` };
  if (!range) return figure;
  const { minPct = 0, maxPct = 100 } = range;
  const pct = (100 * count) / trials.length;
  return { ...figure, target: { text: `${minPct} to ${maxPct}%`, met: pct >= minPct && pct <= maxPct } };
}
