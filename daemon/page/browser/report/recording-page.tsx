/** The report of a recording: the views of a gateway, over data that the page already holds. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Span } from "../../../analysis/signals/channel";
import { maxBy } from "../../../numerics/statistics";
import { modesAndLines } from "../../../reports/mode-lists";
import type { RecordingReport, Trends } from "../../documents/documents";
import { matcherOf, searchText } from "../../documents/event-text";
import { type Summary, severityOf } from "../alarm-states";
import { marksOf } from "../charts/marks";
import { ChartGroup } from "../charts/time-chart";
import { Card, Empty, Frame, Notes, useTab } from "../frame";
import { StatusBanner } from "../indicators";
import { AlarmList } from "../site/alarm-list";
import { AnalysisView } from "../site/analysis-view";
import { type Choice, type Subject, subjectOf } from "../site/choice";
import { Details } from "../site/details";
import { EventTable } from "../site/event-table";
import { LineTable } from "../site/line-table";
import { ModeTable } from "../site/mode-table";
import { ThresholdForm } from "../site/threshold-form";
import { clockText } from "../times";
import { counted } from "../words";
import { WholeRecording } from "./whole-recording";

export const SITE_TABS = ["Overview", "Analysis", "Events", "Thresholds"] as const;
/** The details show this much before and after their subject. */
const MARGIN_S = 120;

interface RecordingPageProps {
  report: RecordingReport;
  /** Given where a gateway shows a replay, so that its own state stays in view and can still be heard. */
  live?: { banner: VNode; state: Summary; tools: VNode };
}

export function RecordingPage({ report, live }: RecordingPageProps): VNode {
  const { title, version, analysis, spectrograms, trends, thresholds } = report;
  const { input, alarms } = analysis;
  const { modes, lines } = modesAndLines(analysis.modes);
  const tab = useTab(SITE_TABS);
  const [channel, setChannel] = useState(spectrograms[0]?.channel ?? "");
  const [query, setQuery] = useState("");
  const highestPriority = maxBy(alarms, ({ level, kind }) => 2 * Number(kind !== "data") + Number(level === "alarm"));
  const more = alarms.length > 1 ? `, and ${alarms.length - 1} more` : "";
  const span =
    input.start === null || input.end === null ? "no data" : `${clockText(input.start)} to ${clockText(input.end)}`;
  const [modeCount, lineCount] = [modes, lines].map((list) => new Set(list.map(({ id }) => id)).size);
  const found = `${counted(modeCount, "mode")}${lineCount > 0 ? ` and ${counted(lineCount, "spectral line")}` : ""}`;
  const calm = analysis.analysed
    ? `No alarm. Found ${found} in ${counted(input.channels.length, "channel")}.`
    : "Nothing was analysed.";
  const matches = matcherOf(query);
  return (
    <Frame title={title} tabs={SITE_TABS} tab={tab} version={version} state={live?.state} tools={live?.tools}>
      {live?.banner}
      <StatusBanner
        severity={
          highestPriority
            ? severityOf(highestPriority.level, highestPriority.kind)
            : analysis.analysed
              ? "calm"
              : "blind"
        }
        text={highestPriority ? `${highestPriority.message}${more}` : calm}
        aside={`Recorded, ${span}`}
      />
      {tab === "Overview" && (
        <Findings
          report={report}
          first={highestPriority?.frequencyHz ? { kind: "alarm", id: highestPriority.id } : null}
        />
      )}
      {tab === "Analysis" && (
        <AnalysisView
          channels={spectrograms.map((each) => each.channel)}
          channel={channel}
          onChannel={setChannel}
          spectrogram={spectrograms.find((each) => each.channel === channel)}
          trends={trends}
          marks={marksOf(alarms)}
          limits={thresholds.lowDamping}
        />
      )}
      {tab === "Events" && (
        <EventTable
          events={report.events.filter((event) => matches(searchText(event)))}
          query={query}
          onQuery={setQuery}
        />
      )}
      {tab === "Thresholds" && <ThresholdForm thresholds={thresholds} />}
    </Frame>
  );
}

function Findings({ report, first }: { report: RecordingReport; first: Choice | null }): VNode {
  const { alarms, input, leftOut, warnings } = report.analysis;
  const { modes, lines } = modesAndLines(report.analysis.modes);
  const limits = report.thresholds.lowDamping;
  const [choice, setChoice] = useState<Choice | null>(
    first ?? (modes[0] ? { kind: "mode", id: modes[0].id, firstSeen: modes[0].firstSeen } : null),
  );
  const subject = subjectOf(choice, report.analysis.modes, [], alarms);
  const span = { from: input.start ?? 0, to: input.end ?? 0 };
  const notes = [
    `${counted(input.channels.length, "channel")} at ${input.rateHz} samples a second`,
    ...input.notes,
    ...warnings.slice(leftOut.length).map((text) => `Warning: ${text}`),
  ];
  const details = subject && (
    <Details
      key={`${subject.choice.kind} ${subject.choice.id} ${subject.choice.firstSeen}`}
      subject={subject}
      traces={report.traces[`${subject.choice.kind} ${subject.choice.id}`] ?? []}
      traceTitle="Waveform up to the largest amplitude"
      trends={report.trends}
      span={spanAround(subject, report.trends, span)}
      alarms={alarms}
      limits={{ settings: report.thresholds, channels: input.channels }}
    />
  );
  return (
    <ChartGroup>
      <Notes title="Not analysed" notes={leftOut} />
      {alarms.length > 0 && (
        <Card title="Alarms">
          <AlarmList alarms={alarms} choice={subject?.choice} onChoose={setChoice} />
        </Card>
      )}
      {report.wholeTraces.length > 0 && (
        <WholeRecording traces={report.wholeTraces} marks={marksOf(alarms)} {...{ subject, span }} />
      )}
      <Card title="Modes">
        {modes.length > 0 ? (
          <ModeTable
            modes={modes}
            alarms={alarms}
            alertPct={limits.alertPct}
            showsTimes
            choice={subject?.choice}
            onChoose={setChoice}
          />
        ) : (
          <Empty>No mode was found.</Empty>
        )}
      </Card>
      {!subject?.mode?.spectralLine && details}
      {lines.length > 0 && <LineTable lines={lines} showsTimes choice={subject?.choice} onChoose={setChoice} />}
      {subject?.mode?.spectralLine && details}
      <Notes title="Input" notes={notes} />
    </ChartGroup>
  );
}

/** In a long recording, a short event would be a sliver of the whole span. */
function spanAround({ mode, alarm }: Subject, { points }: Trends, whole: Span): Span {
  const times = [
    ...points.flatMap(([time, id]) => (id === mode?.id ? time : [])),
    ...(alarm ? [alarm.raisedAt, alarm.clearedAt ?? whole.to] : []),
  ];
  if (times.length === 0) return whole;
  return {
    from: Math.max(whole.from, Math.min(...times) - MARGIN_S),
    to: Math.min(whole.to, Math.max(...times) + MARGIN_S),
  };
}
