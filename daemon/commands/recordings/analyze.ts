import { loadConfig } from "../../../config/load";
import { settingsSchema } from "../../../config/schema";
import type { ReadOptions } from "../../../drivers/recordings/table";
import { InputError } from "../../../drivers/samples/input-error";
import type { Method } from "../../analysis/estimators/method-names";
import type { Analysis } from "../../offline/analysis";
import { openNamed } from "../../offline/open";
import { replay } from "../../offline/replay";
import { reportOf } from "../../page/documents/recording-report";
import { analysisText } from "./analysis-text";
import { tuneForBatch } from "./batch-tuning";
import { endProgress, progressOf } from "./progress";
import { reportWriter } from "./report-file";

export interface AnalyzeOptions extends ReadOptions {
  config?: string;
  methods?: Method[];
  sites?: boolean;
  json?: boolean;
  html?: string;
}

export async function analyze(paths: string[], options: AnalyzeOptions): Promise<void> {
  tuneForBatch();
  const settings = options.config ? loadConfig(options.config, settingsSchema) : settingsSchema.parse({});
  if (options.methods) settings.analysis.methods = options.methods;
  if (options.sites) return (await import("./analyze-sites")).analyzeSites(paths, settings, options);
  const write = await reportWriter(options.html, paths);
  const recordings = await openNamed(paths, options);

  const showProgress = progressOf(recordings);
  const run = async (): Promise<Analysis> => {
    if (!write) return replay(recordings, settings, showProgress);
    const report = await reportOf(recordings, settings, paths, showProgress);
    await write(report);
    return report.analysis;
  };
  const analysis = await run().finally(endProgress);
  console.log(options.json ? JSON.stringify(analysis, null, 2) : analysisText(analysis));
  if (!analysis.analysed) throw new InputError(`nothing was analysed; ${analysis.leftOut[0]}`);
}
