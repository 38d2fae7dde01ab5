/** The details of one mode or alarm: its shape, its waveform, its history and its source direction. */
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { aliasingText, amountOf } from "../../../analysis/alarms/message";
import { validMean } from "../../../numerics/statistics";
import { dampingText } from "../../../reports/text";
import type { Trace, TrendPoint, Trends } from "../../documents/documents";
import { Compass } from "../charts/compass";
import { FlowBars } from "../charts/flow-bars";
import { TimeChart } from "../charts/time-chart";
import { Card, Empty } from "../frame";
import { hertzText } from "../words";
import { flowsOf, type Subject } from "./choice";

interface DetailsProps {
  subject: Subject;
  traces: Trace[];
  traceTitle: string;
  trends: Trends | null;
  /** Earlier points are left out. */
  since?: number;
  limits: { alertPct: number; alarmPct: number };
  tools?: VNode;
}

/** A curve is broken where its mode was absent for longer than both this time and this many usual intervals. */
const GAP = { s: 45, intervals: 5 };

export function Details({
  subject,
  traces,
  traceTitle,
  trends,
  since = -Infinity,
  limits,
  tools,
}: DetailsProps): VNode {
  const { choice, frequencyHz, mode, alarm } = subject;
  const firstPanel = useRef<HTMLElement>(null);
  // Under a long list the details would open out of sight. Details that open by themselves do not move the page.
  useEffect(() => {
    if (document.activeElement?.getAttribute("aria-pressed") === "true")
      firstPanel.current?.scrollIntoView({ block: "nearest" });
  }, [choice.kind, choice.id, choice.firstSeen]);
  const points = (trends?.points ?? []).filter(([time, id]) => id === mode?.id && time >= since);
  const flows = trends && flowsOf(subject, trends.flows);
  const rules = [limits.alertPct, limits.alarmPct].map((value) => ({ value, name: `${value}%` }));
  const { times, column } = withGaps(points);
  const amplitudes = column((point) => (point[7] === mode?.unit ? point[6] : null));
  const none = <Empty>No mode is tracked at this frequency.</Empty>;
  const name = choice.kind === "alarm" ? "Alarm" : mode?.spectralLine ? "Spectral line" : "Mode";
  return (
    <Card title={`${name} ${choice.id}: ${hertzText(frequencyHz)}`} tools={tools}>
      {mode && (
        <p class="muted">
          {!mode.spectralLine && `Damping ${dampingText(mode)}, `}
          {amountOf(mode.amplitude, mode.unit)} on {mode.channel}. Found by{" "}
          {mode.methods.join(" and ") || "its envelope alone"}.
        </p>
      )}
      {alarm && aliasingText(alarm) && <p class="muted">{aliasingText(alarm)}</p>}
      <div class="panels">
        <figure class="wide" ref={firstPanel}>
          <figcaption>
            {traceTitle}
            {traces[0]?.unit && `, ${traces[0].unit} about the mean`}
          </figcaption>
          {traces.length > 0 ? <Traces traces={traces} /> : <Empty>No data.</Empty>}
        </figure>
        <figure>
          <figcaption>Shape</figcaption>
          {mode ? <Compass shape={mode.shape} /> : none}
        </figure>
        {!mode?.spectralLine && (
          <figure>
            <figcaption>Damping, %{mode?.nature !== "forced" && ", with its 90% interval"}</figcaption>
            {points.length > 0 ? (
              <TimeChart
                label="Damping over time"
                times={times}
                curves={[{ name: "Damping", values: column((point) => point[3]) }]}
                interval={
                  mode?.nature === "forced"
                    ? undefined
                    : { lows: column((point) => point[4]), highs: column((point) => point[5]) }
                }
                rules={rules}
                showsZero
              />
            ) : (
              none
            )}
          </figure>
        )}
        <figure>
          <figcaption>Amplitude{mode?.unit && `, ${mode.unit}`}</figcaption>
          {points.length > 0 ? (
            <TimeChart
              label="Amplitude over time"
              times={times}
              curves={[{ name: "Amplitude", values: amplitudes }]}
              showsZero
            />
          ) : (
            none
          )}
        </figure>
        <figure>
          <figcaption>Energy flow at the bus, MW rad/s</figcaption>
          {flows ? (
            <FlowBars lines={flows.lines} source={alarm?.source?.line ?? null} />
          ) : (
            <Empty>
              Energy flow is measured on lines with a current phasor, while an oscillation is over its amplitude
              threshold.
            </Empty>
          )}
          {flows && !alarm?.source && (
            <Empty>
              {alarm?.localSource
                ? "Energy leaves this bus and no metered line brings it, so the source is here or behind an unmetered connection."
                : "No line stands out as the source."}
            </Empty>
          )}
        </figure>
      </div>
    </Card>
  );
}

/** Draws the traces that have the same unit and rate as the first, each with its mean removed. */
function Traces({ traces }: { traces: Trace[] }): VNode {
  const [first] = traces;
  const curves = traces
    .filter(({ unit, rateHz }) => unit === first.unit && rateHz === first.rateHz)
    .map(({ channel, values }) => {
      const level = validMean(Float64Array.from(values, (value) => value ?? Number.NaN));
      return { name: channel, values: values.map((value) => (value === null ? null : value - level)) };
    });
  const times = first.values.map((_, at) => first.start + at / first.rateHz);
  return (
    <TimeChart label={`The waveform of ${curves.map(({ name }) => name).join(", ")}`} times={times} curves={curves} />
  );
}

type Column = (read: (point: TrendPoint) => number | null) => (number | null)[];

function withGaps(points: TrendPoint[]): { times: number[]; column: Column } {
  const intervals = points.slice(1).map(([time], at) => time - points[at][0]);
  const gapS = Math.max(GAP.s, GAP.intervals * intervals.toSorted((a, b) => a - b)[intervals.length >> 1]);
  const entries = points.flatMap((point, at) => [
    ...(intervals[at - 1] > gapS ? [{ time: point[0] - 1, point: null }] : []),
    { time: point[0], point },
  ]);
  return { times: entries.map(({ time }) => time), column: (read) => entries.map(({ point }) => point && read(point)) };
}
