import { cpus, totalmem } from "node:os";
import { configSchema } from "../../../config/schema";
import { InputError } from "../../../drivers/samples/input-error";
import { UPDATE_S } from "../../analysis/pipeline/update-interval";
import { interruption } from "../interruption";
import { progressPrinter } from "./progress";
import { type BenchRecord, type BenchReport, benchText, megabytes } from "./report";
import { CHANNELS_PER_PMU, CONCENTRATOR, QUICK, type Size, SUBSTATION, secondSize } from "./sizes";
import { runTrial, type Trial } from "./trial";
import { verdictOf } from "./verdict";

export interface BenchOptions extends Partial<Pick<Trial, "seconds" | "alarms" | "methods" | "workers">> {
  channels?: number;
  pmus?: number;
  rate?: number;
  fill: number;
  full?: boolean;
  json?: boolean;
}

const FULL = { seconds: 60, alarms: 100 };
const MAX_ALARMS = 10_000;

export async function bench(options: BenchOptions): Promise<void> {
  const usual = options.full ? FULL : QUICK;
  const {
    seconds = usual.seconds,
    alarms = usual.alarms,
    fill: fillS,
    methods,
    workers,
    channels,
    pmus,
    rate,
  } = options;
  if (process.platform !== "linux") throw new Error("bench needs Linux, whose /proc it reads");
  for (const [flag, lengthS] of Object.entries({ seconds, fill: fillS })) {
    if (lengthS < UPDATE_S || lengthS % UPDATE_S !== 0)
      throw new InputError(`--${flag} must be a multiple of the update interval, ${UPDATE_S} s, and above 0`);
  }
  if (alarms > MAX_ALARMS) throw new InputError(`--alarms must be ${MAX_ALARMS} or less`);
  const refused = configSchema.shape.analysis.safeParse({ workers }).error;
  if (refused) throw new InputError(`--workers: ${refused.issues[0].message}`);

  const signal = interruption();
  const cases: BenchRecord[] = [];
  async function run(size: Size, maxFillingS = Number.POSITIVE_INFINITY): Promise<BenchRecord> {
    const trial = { ...size, rateHz: rate ?? size.rateHz, fillS, maxFillingS, seconds, alarms, methods, workers };
    const onProgress = progressPrinter(`${trial.channels} channels at ${trial.rateHz} frames a second`);
    cases.push(await runTrial(trial, signal, onProgress));
    return cases[cases.length - 1];
  }

  if (channels !== undefined || pmus !== undefined) {
    const total = channels ?? CHANNELS_PER_PMU * (pmus ?? 0);
    await run({ channels: total, pmus: pmus ?? Math.ceil(total / CHANNELS_PER_PMU), rateHz: CONCENTRATOR.rateHz });
  } else if (options.full) {
    for (const size of [SUBSTATION, CONCENTRATOR]) await run(size);
  } else {
    const first = await run(SUBSTATION, QUICK.maxFirstFillingS);
    const size = secondSize(first, rate);
    if (size) await run(size, QUICK.fillingS - first.fillingS + QUICK.spareS);
  }

  const memoryMb = megabytes(Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY));
  const machine = { cpu: cpus()[0]?.model ?? "unknown", arch: process.arch, node: process.versions.node, memoryMb };
  const report: BenchReport = { v: 1, machine, cases, verdict: verdictOf(cases, memoryMb) };
  console.log(options.json ? JSON.stringify(report, null, 2) : benchText(report));
}
