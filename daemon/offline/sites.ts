/** Runs each recording as a site, and hands what the sites would have published to the hub's own model. */
import { basename } from "node:path";
import { InputError, printable } from "../../drivers/samples/input-error";
import type { Outcome } from "../analysis/pipeline/outcome";
import { Hub, MAX_SITES } from "../hub/model/hub";
import type { Incident } from "../hub/model/incident-record";
import type { WideMode } from "../hub/model/wide-modes";
import { Publications, UNNAMED_SITE } from "../reports/mqtt/publications";
import { type Publication, topicPath } from "../reports/mqtt/topics";
import { uplinkModes } from "../reports/mqtt/uplink-modes";
import { type Mode, modeRecord } from "../reports/records";
import type { Analysis } from "./analysis";
import { type NamedRecording, type Observer, type ReplaySettings, replay } from "./replay";

/** The document that `analyze --sites --json` prints. */
export interface SitesAnalysis {
  v: 1;
  /** What went unanalysed at any site, if it is more than a small share. These sentences are among the warnings too. */
  leftOut: string[];
  sites: ({ site: string } & Omit<Analysis, "v">)[];
  modes: WideMode[];
  /** In the order in which they began. */
  incidents: Incident[];
  warnings: string[];
}

export interface AnalysedSite {
  site: string;
  analysis: Analysis;
  /** What it tells the hub, each with its frame time. */
  messages: { time: number; publication: Publication }[];
}

const MAX_NAME_LENGTH = 128;

/** A site is named by its file's name without the extension. */
export function siteNamesOf(paths: string[]): string[] {
  if (paths.length > MAX_SITES)
    throw new InputError(`--sites: there are ${paths.length} files; the limit is ${MAX_SITES}`);
  const names = paths.map((path) =>
    printable(basename(path).replace(/(?<=.)\.[^.]*(\.gz)?$/i, "")).slice(0, MAX_NAME_LENGTH),
  );
  const repeat = names.findIndex((name, at) => names.indexOf(name) < at);
  if (repeat < 0) return names;
  const [first, second] = [paths[names.indexOf(names[repeat])], paths[repeat]].map(printable);
  throw new InputError(
    `--sites: ${first} and ${second} would both be the site "${names[repeat]}"; give each site one file`,
  );
}

export async function analyseSite(
  site: string,
  recording: NamedRecording,
  settings: ReplaySettings,
  observe?: Observer,
): Promise<AnalysedSite> {
  const publications = new Publications(UNNAMED_SITE, 0);
  const messages: AnalysedSite["messages"] = [];
  const angles = new Map<number, Mode["angle"]>();
  const take = (outcome: Outcome): void => {
    for (const publication of publications.take(outcome))
      if (publication.topic === "alarms" || (publication.topic === "events" && "alarm" in publication.payload))
        messages.push({ time: publication.payload.time ?? 0, publication });
    if (outcome.type === "update")
      for (const mode of outcome.modes) if (mode.angle) angles.set(mode.id, modeRecord(mode).angle);
  };
  const analysis = await replay([recording], settings, (outcome, state) => {
    take(outcome);
    observe?.(outcome, state);
  });
  // The modes of the whole recording stand in for the present ones. Each has its last damping and its last excitation.
  const latest = new Map(analysis.modes.map((mode) => [mode.id, { ...mode, angle: angles.get(mode.id) ?? null }]));
  const time = analysis.input.end;
  const modes = uplinkModes([...latest.values()], "json");
  if (time !== null) messages.push({ time, publication: { topic: "modes", payload: { v: 1, time, modes } } });
  return { site, analysis, messages };
}

export function joinSites(sites: AnalysedSite[]): SitesAnalysis {
  const hub = new Hub(Number.POSITIVE_INFINITY);
  // The hub keeps only so many incidents, and a long recording may have more.
  const incidents = new Map<number, Incident>();
  const queue = sites.flatMap(({ site, messages }) => messages.map((message) => ({ site, ...message })));
  const inOrder = queue.sort((a, b) => a.time - b.time);
  for (const [count, { site, publication }] of inOrder.entries()) {
    // One message a second stays under the hub's rate limit, however the frame times crowd.
    const arrival = { broker: 0, isRetained: false, hostTime: count };
    hub.take(topicPath(site, publication.topic), Buffer.from(JSON.stringify(publication.payload)), arrival);
    for (const incident of hub.changedIncidents()) incidents.set(incident.id, incident);
  }
  const refusals = hub
    .sites(0)
    .flatMap(({ site, problem }) => (problem ? `${site}: a summary was refused; ${problem}` : []));
  return {
    v: 1,
    leftOut: sites.flatMap(({ site, analysis }) => analysis.leftOut.map((sentence) => aboutSite(site, sentence))),
    sites: sites.map(({ site, analysis: { v: _, ...analysis } }) => ({ site, ...analysis })),
    modes: hub.modes(inOrder.length),
    incidents: [...incidents.values()]
      .filter(({ mergedInto }) => !mergedInto)
      .sort((a, b) => a.raisedAt - b.raisedAt || a.id - b.id),
    warnings: [
      ...clockWarnings(sites),
      ...refusals,
      ...sites.flatMap(({ site, analysis }) => analysis.warnings.map((warning) => aboutSite(site, warning))),
    ],
  };
}

/** Many warnings already begin with the file's name. */
function aboutSite(site: string, sentence: string): string {
  return sentence.startsWith(`${site}.`) ? sentence : `${site}: ${sentence}`;
}

function clockWarnings(sites: AnalysedSite[]): string[] {
  const spans = sites.flatMap(({ site, analysis: { input } }) =>
    input.start === null || input.end === null ? [] : { site, start: input.start, end: input.end },
  );
  if (spans.length < 2) return [];
  return spans
    .filter((own) => spans.every((other) => other === own || other.start > own.end || other.end < own.start))
    .map(({ site }) => `${site}: it has no time in common with any other site, so it shares no incident or shape`);
}
