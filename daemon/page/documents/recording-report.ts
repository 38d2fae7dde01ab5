import { basename } from "node:path";
import { printable, shortList } from "../../../drivers/samples/input-error";
import { version } from "../../../package.json";
import { type NamedRecording, type Observer, type ReplaySettings, replay } from "../../offline/replay";
import type { RecordingReport } from "./documents";
import { RecordingViews } from "./recording-views";

const FILES_IN_TITLE = 3;

/** Analyses the recordings, and returns the result with everything that the page shows of it. */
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
