import type { VNode } from "preact";
import type { Spectrogram, TrendPoint, Trends } from "../../documents/documents";
import { type Cluster, DampingPlot } from "../charts/damping-plot";
import { SpectrogramPlot } from "../charts/spectrogram-plot";
import { Card, Chooser, Empty } from "../frame";

interface AnalysisViewProps {
  channels: string[];
  channel: string;
  onChannel(name: string): void;
  spectrogram: Spectrogram | null | undefined;
  trends: Trends | null;
  since?: number;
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
  limits,
  tools,
}: AnalysisViewProps): VNode {
  const points = (trends?.points ?? []).filter(([time, , , dampingPct]) => time >= since && dampingPct !== null);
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
      <Card title="Spectrogram" tools={chooser}>
        {spectrogram?.cells ? (
          <SpectrogramPlot spectrogram={spectrogram} />
        ) : (
          <Empty>
            {spectrogram === undefined && channels.length > 0
              ? "Reading…"
              : "The spectrogram needs 20 seconds of data."}
          </Empty>
        )}
      </Card>
      <Card title="Damping against frequency" tools={tools}>
        {points.length === 0 && <Empty>{trends ? "There are no estimates yet." : "Reading…"}</Empty>}
        <DampingPlot
          clusters={ids.map((id) => ({ name: `mode ${id}`, points: of(id) }))}
          outliers={of(null)}
          limits={limits}
        />
      </Card>
    </>
  );
}
