import type { ReadOptions } from "../../../drivers/recordings/table";
import { InputError } from "../../../drivers/samples/input-error";
import { version } from "../../../package.json";
import { isUnmatchedRule } from "../../analysis/pipeline/setup-warnings";
import { openNamed } from "../../offline/open";
import type { ReplaySettings } from "../../offline/replay";
import { type AnalysedSite, analyseSite, joinSites, type SitesAnalysis, siteNamesOf } from "../../offline/sites";
import { section, timeText, titledList } from "../../reports/text";
import { incidentText, wideModeTables } from "../service/hub-text";
import { endProgress, progressOf } from "./progress";
import { reportWriter } from "./report-file";

const SITES_IN_A_SHAPE = 6;

export async function analyzeSites(
  paths: string[],
  settings: ReplaySettings,
  options: ReadOptions & { json?: boolean; html?: string },
): Promise<void> {
  const names = siteNamesOf(paths);
  const write = await reportWriter(options.html, paths);
  const sites: AnalysedSite[] = [];
  for (const [at, name] of names.entries()) {
    const recordings = await openNamed([paths[at]], options);
    const own = { ...settings, channels: rulesOfSite(settings, name, recordings[0].name) };
    const showProgress = progressOf(recordings, `Analysing site ${at + 1} of ${names.length}`);
    sites.push(await analyseSite(name, recordings[0], own, showProgress).finally(endProgress));
  }
  const analysis = joinSites(withoutUnsharedRuleWarnings(sites));
  await write?.({ v: 1, kind: "sites", version, analysis });
  console.log(options.json ? JSON.stringify(analysis, null, 2) : sitesText(analysis));
  if (!analysis.sites.some(({ analysed }) => analysed))
    throw new InputError(`nothing was analysed; ${analysis.leftOut[0]}`);
}

/** A rule's `source` may name the site as well as its file. */
function rulesOfSite({ channels }: ReplaySettings, site: string, file: string): ReplaySettings["channels"] {
  return channels.map((rule) => (rule.source === site ? { ...rule, source: file } : rule));
}

/** One configuration serves all the sites, so a rule that matches nothing is a fault only if that is so at every site. */
function withoutUnsharedRuleWarnings(sites: AnalysedSite[]): AnalysedSite[] {
  const isFault = (warning: string): boolean =>
    !isUnmatchedRule(warning) || sites.every(({ analysis }) => analysis.warnings.includes(warning));
  return sites.map((site) => ({
    ...site,
    analysis: { ...site.analysis, warnings: site.analysis.warnings.filter(isFault) },
  }));
}

function sitesText({ leftOut, sites, modes, incidents, warnings }: SitesAnalysis): string {
  if (!sites.some(({ analysed }) => analysed)) return titledList("Nothing was analysed", leftOut).join("");
  const rows = sites.map(({ site, analysed, input: { start, end, channels }, alarms }) => [
    site,
    `${channels.length}`,
    ...[start, end].map((time) => (time === null ? "" : timeText(time))),
    analysed ? `${alarms.length}` : "not analysed",
  ]);
  return [
    ...titledList("Not analysed", leftOut),
    ...(incidents.length > 0 ? incidents.map(incidentText) : ["Incidents: none"]),
    ...wideModeTables(modes, { rows: Number.POSITIVE_INFINITY, sites: SITES_IN_A_SHAPE }),
    section("Sites", ["Site", "Channels", "From", "To", "Alarms"], rows),
    ...titledList(
      "Warnings",
      warnings.filter((warning) => !leftOut.includes(warning)),
    ),
  ].join("\n\n");
}
