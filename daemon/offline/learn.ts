import { READING_S } from "../analysis/modes/baseline/band-meter";
import type { SiteStatistics } from "../reports/baseline/site-statistics";
import { Summariser } from "../reports/baseline/summariser";
import { type NamedRecording, type ReplaySettings, replay } from "./replay";

/** Adds recordings, joined on time, to a site's statistics. Returns the warnings of their analysis. */
export async function learnFrom(
  recordings: NamedRecording[],
  settings: ReplaySettings,
  site: SiteStatistics,
  onProgress?: () => void,
): Promise<string[]> {
  // A recording is short, so each minute is a period.
  const summariser = new Summariser(READING_S);
  const { warnings } = await replay(recordings, { ...settings, measuresBands: true }, (outcome) => {
    for (const summary of summariser.take(outcome)) site.take(summary);
    onProgress?.();
  });
  for (const summary of summariser.unfinished()) site.take(summary);
  site.endRecording();
  return warnings;
}
