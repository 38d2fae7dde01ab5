import type { VNode } from "preact";
import type { Spectrogram, TrendPoint, Trends } from "../../documents/documents";
import { type Cluster, DampingPlot } from "../charts/damping-plot";
import { SpectrogramPlot } from "../charts/spectrogram-plot";
import type { TimeMark } from "../charts/time-plot";
import { Card, Chooser, Empty } from "../frame";

interface AnalysisViewProps {
  channels: string[];
  channel: string;
  onChannel(name: string): void;
  spectrogram: Spectrogram | null | undefined;
  trends: Trends | null;
  since?: number;
  marks: TimeMark[];
  /** Shown on each card while its data is not current. */
  age?: VNode;
  limits: { alertPct: number; alarmPct: number };
  tools?: VNode;
}

export function AnalysisView({
  channels,
  channel,
  onChannel,
  spectrogram,
  trends,
  since = -Infinity,
  marks,
  age,
  limits,
  tools,
}: AnalysisViewProps): VNode {
  const recent = (trends?.points ?? []).filter(([time]) => time >= since);
  const ofLines = spectralLinesIn(recent);
  const points = recent.filter(([, id, , dampingPct]) => !ofLines.has(id) && dampingPct !== null);
  const of = (id: TrendPoint[1]): Cluster["points"] =>
    points.filter((point) => point[1] === id).map(([, , hz, pct]) => [hz, pct ?? 0]);
  const ids = [...new Set(points.flatMap(([, id]) => id ?? []))].sort((a, b) => a - b);
  const chooser = channels.length > 0 && (
    <Chooser
      label="Channel"
      options={channels}
      value={channels.indexOf(channel)}
      onChange={(index) => onChannel(channels[index])}
    />
  );
  return (
    <>
      <Card
        title="Spectrogram"
        tools={
          <span class="row">
            {age}
            {chooser}
          </span>
        }
      >
        {spectrogram?.cells ? (
          <SpectrogramPlot spectrogram={spectrogram} marks={marks} />
        ) : (
          <Empty>
            {spectrogram === undefined && channels.length > 0
              ? "Reading…"
              : "The spectrogram needs 20 seconds of data."}
          </Empty>
        )}
      </Card>
      <Card
        title="Damping against frequency"
        tools={
          <span class="row">
            {age}
            {tools}
          </span>
        }
      >
        {points.length + ofLines.size === 0 && <Empty>{trends ? "There are no estimates yet." : "Reading…"}</Empty>}
        <DampingPlot
          clusters={ids.map((id) => ({ name: `mode ${id}`, points: of(id) }))}
          outliers={of(null)}
          linesHz={[...ofLines.values()]}
          limits={limits}
        />
      </Card>
    </>
  );
}

/** The latest frequency of each id that was mostly a spectral line. Its first estimates may have passed for a mode's. */
function spectralLinesIn(points: TrendPoint[]): Map<TrendPoint[1], number> {
  const votes = new Map<TrendPoint[1], number>();
  for (const point of points) votes.set(point[1], (votes.get(point[1]) ?? 0) + (point[8] ? 1 : -1));
  return new Map(points.filter(([, id]) => id !== null && Number(votes.get(id)) > 0).map(([, id, hz]) => [id, hz]));
}
