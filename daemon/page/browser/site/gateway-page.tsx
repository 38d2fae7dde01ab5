import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ChannelInfo } from "../../../analysis/signals/channel";
import { maxBy } from "../../../numerics/statistics";
import type { GatewayOverview, RecordingReport, Spectrogram, Trends } from "../../documents/documents";
import { withQuery } from "../api";
import { Frame, useTab } from "../frame";
import { StatusBanner } from "../indicators";
import { type Polled, usePolled } from "../polling";
import { clockText } from "../times";
import { AnalysisView } from "./analysis-view";
import { stateOf } from "./gateway-state";
import { LiveEvents } from "./live-events";
import { LiveOverview } from "./live-overview";
import { LiveThresholds } from "./live-thresholds";
import { RecordingPage, SITE_TABS } from "./recording-page";
import { useSpan } from "./span";

const EVERY_MS = { spectrogram: 2000, trends: 5000, channels: 10_000 };

export function GatewayPage({ overview, polled }: { overview: GatewayOverview; polled: Polled<unknown> }): VNode {
  const tab = useTab(SITE_TABS);
  const [replayed, setReplayed] = useState<RecordingReport | null>(null);
  const state = stateOf(overview, polled.lostS);
  const show = (report: RecordingReport | null): void => {
    setReplayed(report);
    location.hash = report ? "overview" : "events";
  };
  if (replayed) {
    // The live status stays in view, so that a replay cannot hide a new alarm.
    const live = (
      <div class="row">
        <button type="button" class="main" onClick={() => show(null)}>
          End the replay
        </button>
        <div class="grow">
          <StatusBanner {...state} aside={`${overview.site}, live`} />
        </div>
      </div>
    );
    return <RecordingPage report={{ ...replayed, title: `Replay of ${replayed.title}` }} banner={live} />;
  }
  return (
    <Frame title={overview.site} state={state} tabs={SITE_TABS} tab={tab} version={overview.version}>
      <StatusBanner {...state} aside={overview.time === null ? undefined : clockText(overview.time)} />
      <div class={polled.lostS !== null ? "lost" : state.severity === "stale" ? "stalled" : ""}>
        {tab === "Overview" && <LiveOverview overview={overview} refresh={polled.refresh} />}
        {tab === "Analysis" && <LiveAnalysis overview={overview} />}
        {tab === "Events" && <LiveEvents onReplay={show} />}
        {tab === "Thresholds" && <LiveThresholds />}
      </div>
    </Frame>
  );
}

function LiveAnalysis({ overview: { modes, time, limits } }: { overview: GatewayOverview }): VNode {
  const names =
    usePolled<{ channels: ChannelInfo[] }>("api/channels", EVERY_MS.channels).value?.channels.map(({ name }) => name) ??
    [];
  const [chosen, setChosen] = useState(maxBy(modes, ({ dampingPct }) => -(dampingPct ?? Infinity))?.channel ?? "");
  const channel = names.includes(chosen) ? chosen : names[0];
  const path = channel === undefined ? null : withQuery("api/spectrogram", ["channel", channel]);
  const spectrogram = usePolled<{ spectrogram: Spectrogram | null }>(path, EVERY_MS.spectrogram).value?.spectrogram;
  const trends = usePolled<Trends>("api/trends", EVERY_MS.trends).value;
  const { since, chooser } = useSpan(time, 1);
  return (
    <div class="ageing">
      <AnalysisView
        channels={names}
        channel={channel}
        onChannel={setChosen}
        spectrogram={spectrogram}
        trends={trends}
        since={since}
        limits={limits}
        tools={chooser}
      />
    </div>
  );
}
