/** Gathers, update by update, what the report of a recording shows beyond the analysis itself. */

import { isFaintLine } from "../../analysis/modes/faint-lines";
import type { Outcome } from "../../analysis/pipeline/outcome";
import { type RawTrace, seriesOf } from "../../analysis/pipeline/traces";
import type { Channel } from "../../analysis/signals/channel";
import type { Site } from "../../analysis/signals/site";
import type { Analysis } from "../../offline/analysis";
import { Publications, UNNAMED_SITE } from "../../reports/mqtt/publications";
import type { RecordingReport, SiteEvent } from "./documents";
import { COLUMN_S, SpectrogramLog } from "./spectrogram";
import { spanFor, traceRecord } from "./traces";
import { TrendLog } from "./trend-log";
import { WholeTraceLog } from "./whole-trace-log";

type Views = Pick<RecordingReport, "trends" | "traces" | "wholeTraces" | "spectrograms" | "events">;

/** These keep a report of any recording to a few megabytes. */
const MAX = { snapshots: 150, channelsTraced: 3, channelsShown: 8, events: 2000 };
/**
 * A channel's spectrogram and whole trace take 160 kB. The first `fromStart` channels are always followed. Any other
 * is followed from the time when it becomes the main channel of a mode or an alarm.
 */
const MAX_FOLLOWED = { fromStart: 200, all: 300 };

export class RecordingViews {
  private readonly trends = new TrendLog();
  private readonly publications = new Publications(UNNAMED_SITE, 0);
  private readonly events: SiteEvent[] = [];
  private readonly snapshots = new Map<string, { amplitude: number; unit: string; traces: RawTrace[] }>();
  private readonly followed = new Map<Channel, { spectrogram: SpectrogramLog; whole: WholeTraceLog }>();

  take(outcome: Outcome, site: Site): void {
    for (const { topic, payload } of this.publications.take(outcome))
      if (topic === "events" && this.events.length < MAX.events) this.events.push(payload);
    if (outcome.type !== "update") return;
    const { time, modes, alarms } = outcome;
    this.trends.takeUpdate(outcome);

    const leaders = new Set<string>();
    const snap = (key: string, amplitude: number, unit: string, frequencyHz: number, channels: string[]): void => {
      leaders.add(channels[0]);
      const best = this.snapshots.get(key);
      if (best ? best.unit === unit && best.amplitude >= amplitude : this.snapshots.size >= MAX.snapshots) return;
      const request = { ...spanFor(frequencyHz), channels: [...new Set(channels)].slice(0, MAX.channelsTraced) };
      this.snapshots.set(key, { amplitude, unit, traces: seriesOf(site, time, request) });
    };
    for (const { id, amplitude, unit, frequencyHz, channel } of alarms) {
      if (amplitude === null || frequencyHz === null || channel === null) continue;
      const mode = modes.find(
        ({ latest }) => latest.channel.name === channel && Math.abs(latest.frequencyHz / frequencyHz - 1) < 0.1,
      );
      snap(`alarm ${id}`, amplitude, unit ?? "", frequencyHz, [
        channel,
        ...(mode?.latest.shape ?? []).map((entry) => entry.channel),
      ]);
    }
    for (const mode of modes) {
      const { id, latest } = mode;
      // Spectral lines may take only half of the room, so that later modes and alarms still get their traces.
      if (isFaintLine(mode) && !this.snapshots.has(`mode ${id}`) && this.snapshots.size >= MAX.snapshots / 2) continue;
      const channels = [latest.channel.name, ...latest.shape.map((entry) => entry.channel)];
      snap(`mode ${id}`, latest.amplitude, latest.channel.unit, latest.frequencyHz, channels);
    }

    for (const [position, channel] of site.channels.entries()) {
      const isWanted = position < MAX_FOLLOWED.fromStart || leaders.has(channel.name);
      if (isWanted && !this.followed.has(channel) && this.followed.size < MAX_FOLLOWED.all) {
        const spectrogram = new SpectrogramLog({ channel: channel.name, unit: channel.unit });
        this.followed.set(channel, { spectrogram, whole: new WholeTraceLog(channel) });
      }
      const logs = this.followed.get(channel);
      logs?.spectrogram.add(time, site.series(channel, time, COLUMN_S));
      logs?.whole.follow(site, time);
    }
  }

  views({ alarms, modes, input }: Analysis): Views {
    const logs = new Map([...this.followed].map(([{ name }, log]) => [name, log]));
    const wanted = [...[...alarms, ...modes].map(({ channel }) => channel), ...input.channels.map(({ name }) => name)];
    const shown = [...new Set(wanted)].flatMap((name) => logs.get(name ?? "") ?? []).slice(0, MAX.channelsShown);
    return {
      trends: this.trends.document(),
      traces: Object.fromEntries([...this.snapshots].map(([key, { traces }]) => [key, traces.map(traceRecord)])),
      wholeTraces: shown.flatMap(({ whole }) => whole.document() ?? []),
      spectrograms: shown.map(({ spectrogram }) => spectrogram.document()),
      events: this.events,
    };
  }
}
