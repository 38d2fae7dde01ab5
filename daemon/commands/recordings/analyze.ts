import { setFlagsFromString } from "node:v8";
import { loadConfig } from "../../../config/load";
import { settingsSchema } from "../../../config/schema";
import type { ReadOptions } from "../../../drivers/recordings/table";
import type { Method } from "../../analysis/estimators/methods";
import { sum } from "../../numerics/statistics";
import type { Analysis } from "../../offline/analysis";
import { openNamed } from "../../offline/open";
import { type NamedRecording, replay } from "../../offline/replay";
import { reportOf } from "../../page/documents/recording-report";
import { analysisText } from "./analysis-text";
import { reportWriter } from "./report-file";

export interface AnalyzeOptions extends ReadOptions {
  config?: string;
  methods?: Method[];
  json?: boolean;
  html?: string;
}

/** A terminal's progress line is rewritten in place. A log or a pipe gets a new line each time, so less often. */
const PROGRESS_INTERVAL_MS = process.stderr.isTTY ? 500 : 5000;

export async function analyze(paths: string[], options: AnalyzeOptions): Promise<void> {
  // By default the heap may grow fourfold between collections, so a longer file would have a higher memory peak.
  setFlagsFromString("--heap-growing-percent=25");
  const settings = options.config ? loadConfig(options.config, settingsSchema) : settingsSchema.parse({});
  if (options.methods) settings.analysis.methods = options.methods;
  const write = await reportWriter(options.html, paths);
  const recordings = await openNamed(paths, options);

  const showProgress = progressOf(recordings);
  const run = async (): Promise<Analysis> => {
    if (!write) return replay(recordings, settings, showProgress);
    const report = await reportOf(recordings, settings, paths, showProgress);
    await write(report);
    return report.analysis;
  };
  const analysis = await run().finally(() => {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  });
  console.log(options.json ? JSON.stringify(analysis, null, 2) : analysisText(analysis));
}

function progressOf(recordings: NamedRecording[]): () => void {
  const totalBytes = sum(recordings.map(({ size }) => size.totalBytes));
  let shownMs = performance.now();
  return () => {
    if (performance.now() - shownMs < PROGRESS_INTERVAL_MS) return;
    shownMs = performance.now();
    const readBytes = sum(recordings.map(({ size }) => size.readBytes));
    const done =
      totalBytes > 0 ? `${Math.floor((100 * readBytes) / totalBytes)}%` : `${Math.round(readBytes / 1e6)} MB`;
    process.stderr.write(process.stderr.isTTY ? `\rAnalysing: ${done}` : `Analysing: ${done}\n`);
  };
}
