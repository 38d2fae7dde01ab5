import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { maxBy } from "../../../numerics/statistics";
import type { GatewayOverview, RecordingReport, Spectrogram, Trends } from "../../documents/documents";
import { Age } from "../age";
import { withQuery } from "../api";
import { marksOf } from "../charts/marks";
import { Frame, useTab } from "../frame";
import { StatusBanner } from "../indicators";
import { type Polled, usePolled } from "../polling";
import { RecordingPage, SITE_TABS } from "../report/recording-page";
import { Account } from "../sign-in";
import { clockText } from "../times";
import { AnalysisView } from "./analysis-view";
import { figuresAgeS, gatewaySummaryOf } from "./gateway-summary";
import { useChannels, useRecentAlarms } from "./live-context";
import { LiveEvents } from "./live-events";
import { LiveOverview } from "./live-overview";
import { LiveThresholds } from "./live-thresholds";
import { RECENT_SPANS, useSpan } from "./span";

const EVERY_MS = { spectrogram: 2000, trends: 5000 };

export function GatewayPage({ overview, polled }: { overview: GatewayOverview; polled: Polled<unknown> }): VNode {
  const tab = useTab(SITE_TABS);
  const [replayed, setReplayed] = useState<RecordingReport | null>(null);
  const state = gatewaySummaryOf(overview, polled.lostS);
  const ageS = figuresAgeS(overview, polled.lostS);
  const show = (report: RecordingReport | null): void => {
    setReplayed(report);
    location.hash = report ? "overview" : "events";
  };
  if (replayed) {
    // The live status stays in view, so that a replay cannot hide a new alarm.
    const banner = (
      <div class="row">
        <button type="button" class="main" onClick={() => show(null)}>
          End the replay
        </button>
        <div class="grow">
          <StatusBanner {...state} aside={`${overview.site}, live`} />
        </div>
      </div>
    );
    return (
      <RecordingPage
        report={{ ...replayed, title: `Replay of ${replayed.title}` }}
        live={{ banner, state, tools: <Account /> }}
      />
    );
  }
  return (
    <Frame
      title={overview.site}
      state={state}
      tabs={SITE_TABS}
      tab={tab}
      version={overview.version}
      tools={<Account />}
    >
      <StatusBanner {...state} aside={overview.time === null ? undefined : clockText(overview.time)} />
      <div class={polled.lostS !== null ? "lost" : overview.isAdvancing ? "" : "stalled"}>
        {tab === "Overview" && <LiveOverview overview={overview} polled={polled} ageS={ageS} />}
        {tab === "Analysis" && <LiveAnalysis overview={overview} ageS={ageS} />}
        {tab === "Events" && <LiveEvents onReplay={show} />}
        {tab === "Thresholds" && <LiveThresholds />}
      </div>
    </Frame>
  );
}

function LiveAnalysis({ overview, ageS }: { overview: GatewayOverview; ageS: number | null }): VNode {
  const { modes, time, limits } = overview;
  const names = useChannels().map(({ name }) => name);
  const marks = marksOf(useRecentAlarms(overview));
  const [chosen, setChosen] = useState(maxBy(modes, ({ dampingPct }) => -(dampingPct ?? Infinity))?.channel ?? "");
  const channel = names.includes(chosen) ? chosen : names[0];
  const path = channel === undefined ? null : withQuery("api/spectrogram", ["channel", channel]);
  const spectrogram = usePolled<{ spectrogram: Spectrogram | null }>(path, EVERY_MS.spectrogram).value?.spectrogram;
  const trends = usePolled<Trends>("api/trends", EVERY_MS.trends).value;
  const { span, chooser } = useSpan(time, RECENT_SPANS, 1);
  return (
    <div class="ageing">
      <AnalysisView
        channels={names}
        channel={channel}
        onChannel={setChosen}
        spectrogram={spectrogram}
        trends={trends}
        since={span.from}
        marks={marks}
        age={<Age ageS={ageS} currentS={0} />}
        limits={limits}
        tools={chooser}
      />
    </div>
  );
}
