/** The damping and frequency of modes over time, from the hub's history. */
import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { DEFAULT_DAMPING_LIMITS } from "../../../analysis/detection/amplitude-thresholds";
import type { ModeTrend } from "../../../hub/history/requests";
import { withQuery } from "../api";
import { ChartGroup, TimeChart } from "../charts/time-chart";
import { DASHES, type Rule } from "../charts/time-plot";
import { Card, Chooser, Empty } from "../frame";
import { usePolled } from "../polling";
import { hertzText } from "../words";
import { ExportButton } from "./history-tables";

interface ModeTrendsProps {
  title: string;
  /** Null for a forced oscillation, which has no trend. The first one that is given stays in use. */
  subject: ["site", string] | ["hz", number] | null;
  time: number;
  /** A figure beside the charts. */
  children?: ComponentChildren;
}

const SPANS: [text: string, seconds: number][] = [
  ["day", 86_400],
  ["week", 604_800],
  ["month", 2_592_000],
  ["year", 31_536_000],
];
const EVERY_MS = 30_000;
const RULES: Rule[] = [
  { value: DEFAULT_DAMPING_LIMITS.alertPct, name: "default alert", level: "alert" },
  { value: DEFAULT_DAMPING_LIMITS.alarmPct, name: "default alarm", level: "alarm" },
];

export function ModeTrends({ title, subject: given, time, children }: ModeTrendsProps): VNode {
  const [subject] = useState(given);
  const [index, setIndex] = useState(0);
  const [, seconds] = SPANS[index];
  const path = subject && withQuery("api/history/trends", subject, ["seconds", seconds]);
  const found = usePolled<{ stepS: number; modes: ModeTrend[] }>(path, EVERY_MS).value;
  const modes = (found?.modes ?? [])
    .toSorted((a, b) => b.points.length - a.points.length)
    .slice(0, DASHES.length)
    .sort((a, b) => a.points[0].frequencyHz - b.points[0].frequencyHz);
  const stepS = found?.stepS ?? seconds;
  const first = Math.min(...modes.map(({ points }) => points[0].time));
  // Every step has a place, so that a curve is broken where its mode was absent.
  const times = Array.from(
    { length: Math.max(0, Math.floor((time - first) / stepS) + 1) },
    (_, step) => first + step * stepS,
  );
  const chart = (key: "dampingPct" | "frequencyHz", name: string, unit: string, rules?: Rule[]): VNode => (
    <figure>
      <figcaption>
        {name}, {unit}
      </figcaption>
      <TimeChart
        label={`${name} over time`}
        unit={unit}
        times={times}
        span={{ from: time - seconds, to: time }}
        rules={rules}
        curves={modes.map(({ points }) => {
          const values = new Map(points.map((point) => [point.time, point[key]]));
          return {
            name: hertzText(points[points.length - 1].frequencyHz),
            values: times.map((at) => values.get(at) ?? null),
          };
        })}
      />
    </figure>
  );
  const tools = path && (
    <span class="row">
      <Chooser label="The last" options={SPANS.map(([text]) => text)} value={index} onChange={setIndex} />
      <ExportButton path={path} name="trends.csv" />
    </span>
  );
  return (
    <Card title={title} tools={tools}>
      <div class={children ? "panels" : "columns"}>
        {children}
        {modes.length > 0 ? (
          <ChartGroup key={index}>
            {chart("dampingPct", "Damping", "%", RULES)}
            {chart("frequencyHz", "Frequency", "Hz")}
          </ChartGroup>
        ) : (
          path && (
            <Empty>{found ? "There is no trend yet. The hub notes each mode every ten minutes." : "Reading…"}</Empty>
          )
        )}
      </div>
    </Card>
  );
}
