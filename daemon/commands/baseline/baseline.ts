import { MAX_THRESHOLDS } from "../../../config/alarms";
import { loadConfig } from "../../../config/load";
import { type Settings, settingsSchema } from "../../../config/schema";
import type { ReadOptions } from "../../../drivers/recordings/table";
import { InputError } from "../../../drivers/samples/input-error";
import { readHistory } from "../../gateway/baseline/history";
import { durationS, type SpanRequest, spanOf } from "../../gateway/baseline/trend-request";
import { learnFrom } from "../../offline/learn";
import { openNamed } from "../../offline/open";
import { baselineOf, lengthText } from "../../reports/baseline/baseline";
import { SiteStatistics } from "../../reports/baseline/site-statistics";
import { endProgress, progressOf } from "../recordings/progress";
import { baselineText } from "./baseline-text";
import { proposalYaml } from "./proposal-yaml";
import { withHistory } from "./stored-history";

export interface BaselineOptions extends ReadOptions, SpanRequest {
  config?: string;
  falseAlarms: string;
  strict?: boolean;
  includeAlarms?: boolean;
  join?: boolean;
  json?: boolean;
  yaml?: boolean;
}

/** Outside these, a rate is either no limit at all or beyond anything that a history could support. */
const INTERVAL_S = { least: 3600, most: 100 * 31_557_600 };

export async function baseline(paths: string[], options: BaselineOptions, installedConfig: string): Promise<void> {
  const ratePerS = rateOf(options.falseAlarms);
  const config = options.config ?? (paths.length > 0 ? null : installedConfig);
  const settings = config ? loadConfig(config, settingsSchema) : settingsSchema.parse({});
  const site = new SiteStatistics(options.includeAlarms ?? false);
  const warnings = await (paths.length > 0
    ? fromRecordings(paths, settings, options, site)
    : fromHistory(settings.stateDir, options, site));
  if (site.quietS === 0 && site.usedS === 0) {
    const alarmed = `alarms were active for ${lengthText(site.alarmedS)} of ${lengthText(site.analysedS)}`;
    throw new InputError(
      site.alarmedS > 0
        ? `there is no quiet time to learn from: ${alarmed}; if that is normal here, use --include-alarms`
        : "there is no data to learn from in this span",
    );
  }
  const found = baselineOf(site, settings.alarms, { ratePerS, isStrict: options.strict ?? false }, MAX_THRESHOLDS);
  const yaml = proposalYaml(found, options.falseAlarms);
  if (options.json) {
    console.log(JSON.stringify({ ...found, warnings: [...found.warnings, ...warnings], yaml }, null, 2));
    return;
  }
  // What was wrong with the input does not belong in a configuration.
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  console.log(options.yaml ? yaml : `${baselineText(found, paths.length === 0)}\n\n${yaml}`);
}

function rateOf(text: string): number {
  const [, count, per] = /^(\d*\.?\d+) ?(?:\/|per |an? )(.+)$/i.exec(text.trim()) ?? [];
  const intervalS = (durationS(per ?? "") ?? Number.NaN) / Number(count);
  if (intervalS >= INTERVAL_S.least && intervalS <= INTERVAL_S.most) return 1 / intervalS;
  throw new InputError("--false-alarms: give a rate such as 1/week, 2/month or 1/year, from 1/100y to 1/hour");
}

async function fromRecordings(
  paths: string[],
  settings: Settings,
  options: BaselineOptions,
  site: SiteStatistics,
): Promise<string[]> {
  if (options.from ?? options.to)
    throw new InputError("--from and --to choose from the daemon's history, so give no file with them");
  const warnings: string[] = [];
  for (const together of options.join ? [paths] : paths.map((path) => [path])) {
    const recordings = await openNamed(together, options);
    const own = await learnFrom(recordings, settings, site, progressOf(recordings)).finally(endProgress);
    const name = paths.length > together.length ? `${recordings[0].name}: ` : "";
    warnings.push(...own.map((warning) => (warning.startsWith(name) ? warning : name + warning)));
  }
  return warnings;
}

function fromHistory(stateDir: string, request: SpanRequest, site: SiteStatistics): Promise<string[]> {
  return withHistory(stateDir, async (history) => {
    const span = await spanOf(request, "1y", history);
    if (!span)
      throw new InputError(`${stateDir} holds no history yet; let the daemon run, or name recordings to learn from`);
    const warnings = await readHistory(history, span, ["modes", "bands"], (summary) => site.take(summary));
    site.endRecording();
    return warnings;
  });
}
