/** Every method on the same ambient, ringdown and forced records. */
import { DEFAULT_METHODS, METHODS, type Method } from "../../daemon/analysis/estimators/method-names";
import { rms } from "../../daemon/numerics/statistics";
import type { Recording } from "../../drivers/recordings/recording";
import { simulatedRecording } from "../../drivers/simulator/grid";
import { analyze, column, diceFor, modeNear, type Study, type Trial } from "./study";
import { gridRecording, INTER_AREA_HZ } from "./testgrid";

const CHOICES: Method[][] = [...METHODS.map((method) => [method]), DEFAULT_METHODS, [...DEFAULT_METHODS, "n4sid"]];
const FORCED_HZ = 0.9;

interface Case {
  title: string;
  hz: number;
  pct: number;
  record(seed: number): Promise<Recording> | Recording;
}

const CASES: Case[] = [
  {
    title: "Ambient, 5%",
    hz: INTER_AREA_HZ,
    pct: 5,
    record: (seed) => gridRecording({ seed, seconds: 600, damping: [{ from: 0, pct: 5 }] }),
  },
  {
    title: "Beside a mode",
    hz: 0.5,
    pct: 6,
    record(seed) {
      const modes = [
        { hz: 0.5, dampingPct: 6, ambientMw: 2 },
        { hz: diceFor(seed).pick([0.4, 0.62]), dampingPct: 7, ambientMw: 2 },
      ];
      return simulatedRecording({ seed, seconds: 600, rateHz: 10, modes });
    },
  },
  {
    title: "Ringdown, 4%",
    hz: INTER_AREA_HZ,
    pct: 4,
    record(seed) {
      const pulses = [{ bus: "B1", at: 30, mw: 100, lengthS: 0.2 }];
      return gridRecording({ seed, seconds: 60, damping: [{ from: 0, pct: 4 }], pulses });
    },
  },
  {
    title: "Forced",
    hz: FORCED_HZ,
    pct: 0,
    record(seed) {
      const forcing = [{ bus: "B2", hz: FORCED_HZ, mw: 30, from: 30 }];
      return gridRecording({ seed, seconds: 120, damping: [{ from: 0, pct: 10 }], forcing });
    },
  },
];

export const METHODS_STUDY: Study = {
  topic: "methods",
  title: "Each method: runs with the mode found; RMS error in frequency (%) / damping (points)",
  trials: 10,
  firstSeed: 1,
  needsTestGrid: true,
  headings: ["Methods", ...CASES.map(({ title }) => title)],
  async run(seed) {
    const trial: Trial = {};
    for (const methods of CHOICES) {
      for (const { title, hz, pct, record } of CASES) {
        const mode = modeNear(await analyze(await record(seed), methods), hz, 0.08);
        trial[`${methods} ${title} hz`] = mode ? 100 * (mode.frequencyHz / hz - 1) : null;
        trial[`${methods} ${title} pct`] = typeof mode?.dampingPct === "number" ? mode.dampingPct - pct : null;
      }
    }
    return trial;
  },
  figures: (trials) =>
    CHOICES.map((methods) => ({
      name: methods.join(", "),
      value: CASES.map(({ title }) => {
        const errors = ["hz", "pct"].map((key) => column(trials, `${methods} ${title} ${key}`));
        const sizes = errors.map((each) => (each.length > 0 ? rms(each).toFixed(2) : "none"));
        return errors[0].length > 0 ? `${errors[0].length}; ${sizes.join(" / ")}` : "0";
      }),
    })),
};
