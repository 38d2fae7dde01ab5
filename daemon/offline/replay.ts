import type { Settings } from "../../config/schema";
import { mergeOnTime } from "../../drivers/recordings/merge";
import type { Recording } from "../../drivers/recordings/recording";
import { DEFAULT_METHODS } from "../analysis/estimators/method-names";
import { shortfalls } from "../analysis/estimators/methods";
import { MIN_PENCIL_WINDOW_S } from "../analysis/estimators/pencil";
import type { Outcome } from "../analysis/pipeline/outcome";
import { Pipeline } from "../analysis/pipeline/pipeline";
import type { Site } from "../analysis/signals/site";
import { type Analysis, AnalysisCollector } from "./analysis";
import { bandNotes, dataWarnings, largeLosses } from "./left-out";

export interface NamedRecording extends Recording {
  name: string;
}

export type ReplaySettings = Pick<Settings, "analysis" | "channels" | "alarms"> & { measuresBands?: boolean };

export type Observer = (outcome: Outcome, site: Site) => void;

export async function replay(
  recordings: NamedRecording[],
  { analysis, channels, alarms, measuresBands }: ReplaySettings,
  observe?: Observer,
): Promise<Analysis> {
  const collector = new AnalysisCollector();
  const streamNames = recordings.map((recording) => recording.name);
  const pipeline: Pipeline = new Pipeline(
    { streamNames, methods: analysis.methods, channels, alarms, firstAlarmId: 1, skipsBands: !measuresBands },
    (outcome) => {
      collector.take(outcome);
      observe?.(outcome, pipeline.site);
    },
  );
  for (const [stream, { layout }] of recordings.entries()) pipeline.setLayout(stream, layout);

  const spans = recordings.map(() => ({ start: Number.NaN, end: Number.NaN }));
  await mergeOnTime(recordings, (stream, sample) => {
    if (Number.isNaN(spans[stream].start)) spans[stream].start = sample.time;
    spans[stream].end = sample.time;
    pipeline.push(stream, sample);
  });
  const stillActive = pipeline.finish();

  const [starts, ends] = [spans.map((span) => span.start), spans.map((span) => span.end)];
  const input = {
    rateHz: Math.max(...recordings.map((recording) => recording.layout.rateHz)),
    start: Math.min(...starts),
    end: Math.max(...ends),
    notes: recordings.flatMap(({ name, notes, layout }) =>
      [...notes, ...bandNotes(layout.rateHz)].map((note) => (recordings.length > 1 ? `${name}: ${note}` : note)),
    ),
  };
  const warnings = recordings.flatMap(({ name, warnings }, stream) => [
    ...warnings,
    ...dataWarnings(name, pipeline.quality(stream)),
  ]);
  const losses = recordings.map((recording, stream) =>
    largeLosses(recording.name, recording, pipeline.quality(stream), pipeline.site.track(stream)?.channels.length ?? 0),
  );
  const leftOut = losses.flatMap(({ sentences }) => sentences);
  if (!(input.end - input.start >= MIN_PENCIL_WINDOW_S + 1))
    leftOut.push(`too short: a fit needs ${MIN_PENCIL_WINDOW_S + 1} s of data`);
  else {
    // If a recording is too short for a method that the user did not choose, that is a note and not a warning.
    const isDefault = `${analysis.methods}` === `${DEFAULT_METHODS}`;
    (isDefault ? input.notes : warnings).push(...shortfalls(analysis.methods, { seconds: input.end - input.start }));
  }
  if (Math.max(...starts) > Math.min(...ends) && recordings.length > 1) {
    warnings.push("the files have no time in common, so each counts as lost data while another runs");
  }
  for (const message of warnings) collector.take({ type: "warning", message });
  const isAnalysed = losses.some(({ isAllLost }) => !isAllLost);
  return collector.document({ analysed: isAnalysed, leftOut }, input, stillActive, pipeline.counters);
}
