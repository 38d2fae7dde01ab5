import { loadConfig } from "../../../config/load";
import { settingsSchema } from "../../../config/schema";
import { openRecording } from "../../../drivers/recordings/formats";
import type { Recording } from "../../../drivers/recordings/recording";
import { AmbiguousAngles, type ReadOptions } from "../../../drivers/recordings/table";
import { InputError, messageOf, printable } from "../../../drivers/samples/input-error";
import { DATED_FROM, isPhasor } from "../../../drivers/samples/layout";
import { version } from "../../../package.json";
import { MIN_PENCIL_WINDOW_S } from "../../analysis/estimators/pencil";
import { MAX_WINDOW_S } from "../../analysis/ringdown/two-step/method";
import { caseRecord } from "../../offline/ringdown-case";
import { replayRingdown } from "../../offline/ringdown-replay";
import type { RingdownReport } from "../../offline/ringdown-report";
import { studyOf } from "../../offline/study";
import type { FitCurve } from "../../page/documents/documents";
import { fitCurves, MAX_CURVES } from "../../page/documents/fit-curves";
import { tuneForBatch } from "./batch-tuning";
import { reportWriter } from "./report-file";
import { ringdownText } from "./ringdown-text";

export interface RingdownOptions extends ReadOptions {
  config?: string;
  from?: number;
  to?: number;
  window?: number;
  groups: number;
  json?: boolean;
  html?: string;
}

/**
 * The time that k-medoids takes rises with the square of the number of groups, and more groups are of no practical use.
 */
const MAX_GROUPS = 16;

export async function ringdown(paths: string[], options: RingdownOptions): Promise<void> {
  checkUsage(options);
  tuneForBatch();
  const { channels } = options.config ? loadConfig(options.config, settingsSchema) : settingsSchema.parse({});
  const method = { from: options.from, to: options.to, windowS: options.window, groupCount: options.groups };
  const report: RingdownReport = { v: 1, leftOut: [], ringdowns: [], study: null, skipped: [], warnings: [] };
  const write = await reportWriter(options.html, paths);
  const curves: FitCurve[][] = [];
  const failures: unknown[] = [];
  for (const [done, path] of paths.entries()) {
    const file = printable(path);
    if (process.stderr.isTTY && paths.length > 1) process.stderr.write(`\rFile ${done + 1} of ${paths.length}`);
    try {
      const { result, leftOut, warnings } = await replayRingdown(
        { ...(await open(path, options)), name: file },
        channels,
        method,
      );
      report.leftOut.push(...leftOut);
      if ("reason" in result) report.skipped.push({ file, reason: result.reason });
      else report.ringdowns.push(caseRecord(file, result));
      if (write && !("reason" in result) && curves.length < MAX_CURVES.cases) curves.push(fitCurves(result));
      const own = "reason" in result ? [result.reason] : result.warnings;
      report.warnings.push(...warnings, ...own.map((warning) => `${file}: ${warning}`));
    } catch (error) {
      if (paths.length === 1) throw error;
      failures.push(error);
      const reason = messageOf(error).replace(`${path}: `, "");
      report.skipped.push({ file, reason });
      report.warnings.push(`${file}: ${reason}`);
    }
  }
  if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");

  report.study = studyOf(report.ringdowns);
  if (paths.length > 1 && !report.study) report.warnings.push("too few ringdowns for a study, which needs two");
  if (report.study?.channels.every(({ cases }) => cases === 1))
    report.warnings.push("the files share no channel name, so the study compares nothing; analyze joins files on time");
  await write?.({ v: 1, kind: "ringdown", version, report, curves });
  console.log(options.json ? JSON.stringify(report, null, 2) : ringdownText(report));
  for (const warning of report.warnings) console.error(`warning: ${warning}`);
  if (failures.length === 0) return;
  const Failure = failures.every((error) => error instanceof InputError) ? InputError : Error;
  throw new Failure(
    `${failures.length} of ${paths.length} files could not be used; the first: ${messageOf(failures[0])}`,
  );
}

function checkUsage({ from, to, window, groups }: RingdownOptions): void {
  if (groups < 1 || groups > MAX_GROUPS) throw new InputError(`--groups must be 1 to ${MAX_GROUPS}`);
  if (window !== undefined && (window < MIN_PENCIL_WINDOW_S || window > MAX_WINDOW_S))
    throw new InputError(`--window must be ${MIN_PENCIL_WINDOW_S} to ${MAX_WINDOW_S} seconds`);
  // A date and a count of seconds can be compared only once a file has shown its first row.
  if (from !== undefined && to !== undefined && to <= from && from < DATED_FROM === to < DATED_FROM)
    throw new InputError("--to must be later than --from");
}

/**
 * Small rotor angles could be in degrees or in radians. Only the amplitudes depend on the unit, so the file is read
 * with a warning.
 */
async function open(path: string, options: ReadOptions): Promise<Recording> {
  try {
    return await openRecording(path, options);
  } catch (error) {
    if (!(error instanceof AmbiguousAngles)) throw error;
    const recording = await openRecording(path, { ...options, angles: "rad" });
    // Powers are computed from phasor angles, so there a wrong unit would distort the oscillation itself.
    if (recording.layout.measurements.some(isPhasor)) throw error;
    recording.warnings.push(
      `${printable(path)}: the angles have no unit and are read as radians; if they are degrees, add --angles deg`,
    );
    return recording;
  }
}
