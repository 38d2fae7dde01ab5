import { cpus } from "node:os";
import { configSchema } from "../../../config/schema";
import { InputError } from "../../../drivers/samples/input-error";
import { UPDATE_S } from "../../analysis/pipeline/analysis-cycle";
import { interruption } from "../interruption";
import { type BenchReport, benchText } from "./report";
import { runTrial, type Trial } from "./trial";

export interface BenchOptions extends Pick<Trial, "seconds" | "alarms" | "methods" | "workers"> {
  channels?: number;
  pmus?: number;
  rate?: number;
  fill: number;
  json?: boolean;
}

type Size = Pick<Trial, "pmus" | "channels" | "rateHz">;

/** The standard cases are a large substation, and a data concentrator for a whole region. */
const SIZES: Size[] = [
  { pmus: 8, channels: 64, rateHz: 60 },
  { pmus: 176, channels: 1000, rateHz: 30 },
];
/** A typical PMU measures one bus with three lines. */
const CHANNELS_PER_PMU = 8;
const USUAL_RATE_HZ = 30;
const MAX_ALARMS = 10_000;

export async function bench(options: BenchOptions): Promise<void> {
  const { seconds, alarms, fill: fillS, methods, workers } = options;
  if (process.platform !== "linux") throw new Error("bench needs Linux, whose /proc it reads");
  for (const [flag, lengthS] of Object.entries({ seconds, fill: fillS })) {
    if (lengthS < UPDATE_S || lengthS % UPDATE_S !== 0)
      throw new InputError(`--${flag} must be a multiple of the update interval, ${UPDATE_S} s, and above 0`);
  }
  if (alarms > MAX_ALARMS) throw new InputError(`--alarms must be ${MAX_ALARMS} or less`);
  const refused = configSchema.shape.analysis.safeParse({ workers }).error;
  if (refused) throw new InputError(`--workers: ${refused.issues[0].message}`);

  const signal = interruption();
  const machine = { cpu: cpus()[0]?.model ?? "unknown", arch: process.arch, node: process.versions.node };
  const report: BenchReport = { v: 1, machine, cases: [] };
  for (const size of sizesOf(options)) {
    console.error(`Measuring ${size.channels} channels at ${size.rateHz} frames a second. It takes some minutes.`);
    report.cases.push(await runTrial({ ...size, fillS, seconds, alarms, methods, workers }, signal));
  }
  console.log(options.json ? JSON.stringify(report, null, 2) : benchText(report));
}

function sizesOf({ channels, pmus, rate }: BenchOptions): Size[] {
  if (channels === undefined && pmus === undefined)
    return SIZES.map((size) => ({ ...size, rateHz: rate ?? size.rateHz }));
  const total = channels ?? CHANNELS_PER_PMU * (pmus ?? 0);
  return [{ channels: total, pmus: pmus ?? Math.ceil(total / CHANNELS_PER_PMU), rateHz: rate ?? USUAL_RATE_HZ }];
}
