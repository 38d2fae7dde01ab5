import { basename } from "node:path";
import { setFlagsFromString } from "node:v8";
import { loadConfig } from "../../config/load";
import { settingsSchema } from "../../config/schema";
import { openRecording } from "../../drivers/recordings/formats";
import type { ReadOptions } from "../../drivers/recordings/table";
import { printable } from "../../drivers/samples/input-error";
import type { Method } from "../estimators/methods";
import { type NamedRecording, replay } from "../gateway/replay";
import { sum } from "../numerics/statistics";
import { analysisText } from "../reports/table";

export interface AnalyzeOptions extends ReadOptions {
  config?: string;
  methods?: Method[];
  json?: boolean;
}

/** A log or a pipe gets a line now and then. A terminal gets one line, rewritten. */
const PROGRESS_INTERVAL_MS = process.stderr.isTTY ? 500 : 5000;

export async function analyze(paths: string[], options: AnalyzeOptions): Promise<void> {
  // By default the heap may grow fourfold between collections, and the longer the file, the higher its worst peak.
  setFlagsFromString("--heap-growing-percent=25");
  const settings = options.config ? loadConfig(options.config, settingsSchema) : settingsSchema.parse({});
  if (options.methods) settings.analysis.methods = options.methods;
  const recordings: NamedRecording[] = [];
  for (const path of paths) {
    const recording = await openRecording(path, options);
    // A capture goes by its source's name, so that the daemon's channel rules for that source apply to it.
    recordings.push({ ...recording, name: recording.sourceName ?? printable(basename(path)) });
  }

  const analysis = await replay(recordings, settings, progressOf(recordings)).finally(() => {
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
