import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { twoStep } from "../../daemon/analysis/ringdown/two-step/method";
import { ANALYSIS_RATE_HZ, type Channel, type Window } from "../../daemon/analysis/signals/channel";
import { Resampler } from "../../daemon/analysis/signals/resampler";
import { caseRecord, type RingdownCase } from "../../daemon/offline/ringdown-case";
import type { RingdownReport } from "../../daemon/offline/ringdown-report";
import { simulatedCase } from "../../drivers/simulator/cases";
import type { Case } from "./case";
import { checkClose, contest, ONE_THREAD, PEERS, PYTHON, type Round, resultOf } from "./contest";

/** The defaults of `modewatch cases`. */
const CASE = { seed: 1, generators: 16, seconds: 17.95, rateHz: 60, leadInS: 0, noiseDeg: 0.02 };
const FILE_COUNT = 300;
const PROCESS_ROUNDS = 3;
/** Beside the bundle in build/. */
const PROGRAM = join(import.meta.dirname, "modewatch.cjs");

const ONE_RECORD: Case = {
  name: "pencil",
  async measure() {
    const { channels, rows } = simulatedCase(1, CASE);
    const samples = rows.map(([_time, ...anglesDeg]) => Float64Array.from(anglesDeg));
    const named = channels.map((name) => ({ name, kind: "signal" as const, unit: "deg" }));
    const result = await contest({
      title: "Matrix Pencil and groups, 16 channels x 1,077 samples",
      targetRatio: 2,
      peer: "two_step.ringdown",
      rows: channels.map((_, position) => Float64Array.from(rows, (row) => row[position + 1])),
      settings: { rate_hz: CASE.rateHz, names: channels },
      run() {
        const window = decimated(samples, named);
        const fit = twoStep([window], { from: window.start });
        if ("reason" in fit) throw new Error(fit.reason);
        return caseRecord("", fit);
      },
      check: checkCase,
    });
    return [result];
  },
};

/** The method alone, as the peer has it. The whole process, below, also screens the samples and looks for the start. */
function decimated(samples: Float64Array[], channels: Channel[]): Window {
  const series = channels.map(() => new Float64Array(Math.ceil(CASE.seconds * ANALYSIS_RATE_HZ)));
  let [first, end] = [Number.POSITIVE_INFINITY, 0];
  const emit = (index: number, row: Float64Array): void => {
    for (let position = 0; position < row.length; position++) series[position][index] = row[position];
    first = Math.min(first, index);
    end = index + 1;
  };
  const resampler = new Resampler({ origin: 0, rateHz: CASE.rateHz, late: channels.map(() => false), emit });
  for (let index = 0; index < samples.length; index++) resampler.push(index, samples[index]);
  resampler.finish();
  const kept = series.map((values) => values.subarray(first, end));
  return { start: first / ANALYSIS_RATE_HZ, rateHz: ANALYSIS_RATE_HZ, channels, series: kept };
}

const MANY_FILES: Case = {
  name: "ringdown",
  async measure() {
    const folder = mkdtempSync(join(tmpdir(), "modewatch-bench-"));
    try {
      timed([process.execPath, PROGRAM, "cases", folder, "--count", `${FILE_COUNT}`]);
      const files = readdirSync(folder)
        .filter((name) => name.endsWith(".csv"))
        .map((name) => join(folder, name));
      const rounds = Array.from({ length: PROCESS_ROUNDS }, (): Round => {
        const ours = timed([process.execPath, PROGRAM, "ringdown", ...files, "--json"]);
        const theirs = timed([PYTHON, join(PEERS, "two_step.py"), ...files]);
        checkReport(JSON.parse(ours.output), JSON.parse(theirs.output));
        return { oursS: ours.cpuS, theirsS: theirs.cpuS };
      });
      return [
        resultOf({ title: `ringdown over ${FILE_COUNT} such files, the whole process`, targetRatio: 1.5 }, rounds),
      ];
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
};

export const RINGDOWN_CASES: Case[] = [ONE_RECORD, MANY_FILES];

/** The time is that of all the process's threads, so Node's compiler and garbage collector count too. */
function timed([command, ...parameters]: string[]): { output: string; cpuS: number } {
  const beforeS = childrenCpuS();
  const { status, stdout, stderr } = spawnSync(command, parameters, { env: ONE_THREAD, maxBuffer: 1 << 28 });
  if (status !== 0) throw new Error(`${command} failed: ${stderr}`);
  return { output: stdout.toString(), cpuS: childrenCpuS() - beforeS };
}

/** The CPU time of the child processes that have ended. Node has no call for it, and Linux gives it in hundredths of a second. */
function childrenCpuS(): number {
  const fields = readFileSync("/proc/self/stat", "utf8")
    .replace(/^.*\) /, "")
    .split(" ");
  return (Number(fields[13]) + Number(fields[14])) / 100;
}

function checkReport(ours: RingdownReport, theirs: RingdownReport): void {
  const [own, other] = [ours, theirs].map(
    ({ study }) => study?.channels.map(({ dampingPct }) => dampingPct.mean) ?? [],
  );
  checkClose("mean damping", own, other, 0.011);
  checkClose("records", [ours.ringdowns.length, theirs.ringdowns.length], [FILE_COUNT, FILE_COUNT], 0);
  for (const [at, ringdown] of ours.ringdowns.entries()) checkCase(ringdown, theirs.ringdowns[at]);
}

/** Compares to the last digit that is printed. */
function checkCase(ours: RingdownCase, theirs: RingdownCase): void {
  const compare = (what: string, figuresOf: (side: RingdownCase) => number[], tolerance: number): void =>
    checkClose(`${ours.file} ${what}`, figuresOf(ours), figuresOf(theirs), tolerance);
  const modesOf = ({ modes, channels }: RingdownCase): { frequencyHz: number; dampingPct: number }[] => [
    ...modes,
    ...channels.flatMap(({ leastDamped }) => leastDamped ?? []),
  ];
  compare("frequencies", (side) => modesOf(side).map((mode) => mode.frequencyHz), 0.000_11);
  compare("dampings", (side) => modesOf(side).map((mode) => mode.dampingPct), 0.011);
  compare("R²", ({ r2, channels }) => [r2, ...channels.map((channel) => channel.r2 ?? 0)], 0.000_11);
  compare(
    "groups",
    ({ channels, groups }) =>
      channels.map(({ channel }) => groups.findIndex((group) => group.channels.includes(channel))),
    0,
  );
}
