import { type Metric, processMetrics } from "../../../drivers/prometheus/metrics";
import type { GatewayOverview } from "../../page/documents/documents";
import { alarmMetrics, modeMetrics } from "../../reports/metrics";
import type { PartsHealth } from "../../reports/mqtt/topics";
import { faultCount } from "../../reports/problems";

export function gatewayMetrics(overview: GatewayOverview, parts: PartsHealth): Metric[] {
  const { links, analysis, uplink, captures } = parts;
  const byStream = (read: (link: PartsHealth["links"][0]) => number | boolean | null | undefined): Metric[2] =>
    links.map((link) => [{ source: link.name }, read(link)]);
  return [
    ...processMetrics(overview.version),
    ...modeMetrics(overview.modes),
    ...alarmMetrics(overview.alarms),
    ["channels", "Channels that are analysed", overview.channelCount],
    ["analysis_advancing", "1 while /healthz succeeds", overview.isAdvancing],
    ["analysis_frame_time_seconds", "The frame time of the last update", analysis.time],
    ["analysis_lag_seconds", "How long the oldest frame has waited", analysis.lagS],
    ["analysis_skipped_steps_total", "Updates at which a method was skipped", analysis.skippedSteps],
    ["analysis_dropped_samples_total", "Samples that found the queue full", analysis.droppedSamples],
    ["analysis_restarts_total", "Restarts of the analysis thread", analysis.restarts],
    ["source_up", "1 while a stream is delivering data", byStream(({ state }) => state === "streaming")],
    ["source_silent_seconds", "The time since a stream's last data frame", byStream((link) => link.silentS)],
    [
      "source_clock_offset_seconds",
      "A stream's frame time minus the host's time",
      byStream((link) => link.clockOffsetS),
    ],
    ["source_frames_total", "Data frames", byStream((link) => link.dataFrames)],
    ["source_bad_frames_total", "Frames that could not be read", byStream((link) => link.badFrames)],
    ["source_missing_samples_total", "Samples that never came", byStream((link) => link.quality?.missingSamples)],
    ["source_reconnections_total", "Reconnections", byStream((link) => link.reconnections)],
    ["uplink_connected", "1 while a broker is connected", overview.uplink?.connected],
    ["uplink_queued_events", "Events that wait for the broker", uplink.queuedEvents],
    ["uplink_dropped_events_total", "Events that the quota pushed out", uplink.droppedEvents],
    ["uplink_bytes_total", "MQTT bytes sent and received", uplink.mqttBytes],
    ["captures_stored_bytes", "The size of the captures on disk", captures?.storedBytes],
    ["problems", "Outputs and stores that have a problem", faultCount(parts)],
  ];
}
