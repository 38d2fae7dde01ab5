/** The pipeline over recordings, at full speed. */
import { basename } from "node:path";
import type { Settings } from "../../config/schema";
import { openRecording } from "../../drivers/recordings/formats";
import { mergeOnTime } from "../../drivers/recordings/merge";
import type { Recording } from "../../drivers/recordings/recording";
import type { ReadOptions } from "../../drivers/recordings/table";
import { printable, shortList } from "../../drivers/samples/input-error";
import { version } from "../../package.json";
import { DEFAULT_METHODS, shortfalls } from "../estimators/methods";
import { MIN_PENCIL_WINDOW_S } from "../estimators/pencil";
import { type Analysis, AnalysisCollector } from "../reports/analysis";
import type { Outcome } from "../reports/outcome";
import type { SourceQuality } from "../signals/quality";
import { FAULTS } from "../signals/screen";
import type { Site } from "../signals/site";
import type { RecordingReport } from "../views/documents";
import { RecordingViews } from "../views/recording-views";
import { Pipeline } from "./pipeline";

export interface NamedRecording extends Recording {
  name: string;
}

export type ReplaySettings = Pick<Settings, "analysis" | "channels" | "alarms">;

type Observer = (outcome: Outcome, site: Site) => void;

const FILES_IN_TITLE = 3;

export async function openNamed(paths: string[], options: ReadOptions): Promise<NamedRecording[]> {
  const recordings: NamedRecording[] = [];
  for (const path of paths) {
    const recording = await openRecording(path, options);
    // A capture goes by its source's name, so that the daemon's channel rules for that source apply to it.
    recordings.push({ ...recording, name: recording.sourceName ?? printable(basename(path)) });
  }
  return recordings;
}

/** The analysis, with all that the page shows of it. */
export async function reportOf(
  recordings: NamedRecording[],
  settings: ReplaySettings,
  paths: string[],
  observe?: Observer,
): Promise<RecordingReport> {
  const views = new RecordingViews();
  const analysis = await replay(recordings, settings, (outcome, site) => {
    views.take(outcome, site);
    observe?.(outcome, site);
  });
  const title = shortList(
    paths.map((path) => printable(basename(path))),
    FILES_IN_TITLE,
  );
  return { v: 1, kind: "recording", title, version, analysis, ...views.views(analysis), thresholds: settings.alarms };
}

export async function replay(
  recordings: NamedRecording[],
  { analysis, channels, alarms }: ReplaySettings,
  observe?: Observer,
): Promise<Analysis> {
  const collector = new AnalysisCollector();
  const sourceNames = recordings.map((recording) => recording.name);
  const pipeline: Pipeline = new Pipeline(
    { sourceNames, methods: analysis.methods, channels, alarms, firstAlarmId: 1 },
    (outcome) => {
      collector.take(outcome);
      observe?.(outcome, pipeline.site);
    },
  );
  for (const [source, { layout }] of recordings.entries()) pipeline.setLayout(source, layout);

  const spans = recordings.map(() => ({ start: Number.NaN, end: Number.NaN }));
  await mergeOnTime(recordings, (source, sample) => {
    if (Number.isNaN(spans[source].start)) spans[source].start = sample.time;
    spans[source].end = sample.time;
    pipeline.push(source, sample);
  });
  const stillActive = pipeline.finish();

  const [starts, ends] = [spans.map((span) => span.start), spans.map((span) => span.end)];
  const input = {
    rateHz: Math.max(...recordings.map((recording) => recording.layout.rateHz)),
    start: Math.min(...starts),
    end: Math.max(...ends),
    notes: recordings.flatMap(({ name, notes }) =>
      notes.map((note) => (recordings.length > 1 ? `${name}: ${note}` : note)),
    ),
  };
  const warnings = recordings.flatMap(({ name, warnings }, source) => [
    ...warnings,
    ...dataWarnings(name, pipeline.quality(source)),
  ]);
  if (!(input.end - input.start >= MIN_PENCIL_WINDOW_S + 1))
    warnings.push(`too short: a fit needs ${MIN_PENCIL_WINDOW_S + 1} s of data`);
  else {
    // Nobody asked for a default method, so it is no fault that an event's record is too short for it.
    const isDefault = `${analysis.methods}` === `${DEFAULT_METHODS}`;
    (isDefault ? input.notes : warnings).push(...shortfalls(analysis.methods, { seconds: input.end - input.start }));
  }
  if (Math.max(...starts) > Math.min(...ends) && recordings.length > 1) {
    warnings.push("the files have no time in common, so each counts as lost data while another runs");
  }
  for (const message of warnings) collector.take({ type: "warning", message });
  return collector.document(input, stillActive, pipeline.counters);
}

export function dataWarnings(name: string, counters: SourceQuality | null): string[] {
  const counts: [number | undefined, string][] = [
    [counters?.missingSamples, "samples missing"],
    [counters?.mistimedSamples, "rows left out for a repeated, backward or stray time"],
    ...FAULTS.map((fault): [number, string] => [
      Math.max(0, ...(counters?.channels ?? []).map((channel) => channel[fault] ?? 0)),
      `values kept out as ${fault}, in the channel with the most`,
    ]),
  ];
  return counts.filter(([count]) => count).map(([count, what]) => `${name}: ${what}: ${count}`);
}
