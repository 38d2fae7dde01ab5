/** The details of one mode or alarm: its shape, its waveform, its history and its source direction. */
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Alarm } from "../../../analysis/alarms/alarm";
import { aliasingText, amountOf } from "../../../analysis/alarms/message";
import type { Span } from "../../../analysis/signals/channel";
import { dampingText } from "../../../reports/text";
import type { Trace, Trends } from "../../documents/documents";
import { Compass } from "../charts/compass";
import { FlowBars } from "../charts/flow-bars";
import { marksOf } from "../charts/marks";
import { useWidth } from "../charts/sizing";
import { ChartGroup, TimeChart } from "../charts/time-chart";
import type { Rule, TimeMark } from "../charts/time-plot";
import { Card, Empty } from "../frame";
import { hertzText } from "../words";
import { alarmsNear, flowsOf, type Subject } from "./choice";
import { type SiteLimits, thresholdRulesOf } from "./threshold-rules";
import { meanOf, timesOf } from "./trace-levels";
import { recentSeries } from "./trends/trend-series";

interface DetailsProps {
  subject: Subject;
  traces: Trace[];
  traceTitle: string;
  trends: Trends | null;
  /** The time axis of the estimates. */
  span: Span;
  /** Those near the subject's frequency are marked. */
  alarms: Alarm[];
  limits: SiteLimits | null;
  /** Follows the mode's figures. */
  age?: ComponentChildren;
  tools?: VNode;
}

/** A narrow chart shows fewer cycles, so that each keeps about this width. */
const CYCLE_PX = 22;

/** Place it in a `ChartGroup`, so that the charts of the estimates zoom together. */
export function Details({
  subject,
  traces,
  traceTitle,
  trends,
  span,
  alarms,
  limits,
  age,
  tools,
}: DetailsProps): VNode {
  const { choice, frequencyHz, mode, alarm } = subject;
  const firstPanel = useRef<HTMLElement>(null);
  // Under a long list the details would open out of sight. Details that open by themselves do not move the page.
  useEffect(() => {
    if (document.activeElement?.getAttribute("aria-pressed") === "true")
      firstPanel.current?.scrollIntoView({ block: "nearest" });
  }, [choice.kind, choice.id, choice.firstSeen]);
  const points = (trends?.points ?? []).filter(([time]) => time >= span.from);
  const flows = trends && flowsOf(subject, trends.flows);
  const marks = marksOf(alarmsNear(frequencyHz, alarms));
  const rulesOn = (channel: string): ReturnType<typeof thresholdRulesOf> => {
    const trace = traces.find((each) => each.channel === channel);
    return thresholdRulesOf(limits, { channel, frequencyHz }, trace && meanOf(trace));
  };
  const none = <Empty>No mode is tracked at this frequency.</Empty>;
  const estimates = (quantity: "damping" | "amplitude", title: string, unit: string): VNode => {
    const series = mode && recentSeries(points, mode, quantity);
    return (
      <figure>
        <figcaption>
          {title}
          {unit && `, ${unit}`}
        </figcaption>
        {mode && series?.values.some((value) => value !== null) ? (
          <TimeChart
            {...{ unit, span, marks }}
            label={`${title} over time`}
            times={series.times}
            curves={[{ name: title, values: series.values }]}
            interval={mode.nature === "forced" ? undefined : series.interval}
            rules={rulesOn(mode.channel)[quantity]}
            showsZero
          />
        ) : mode ? (
          <Empty>There is no estimate in this span.</Empty>
        ) : (
          none
        )}
      </figure>
    );
  };
  const name = choice.kind === "alarm" ? "Alarm" : mode?.spectralLine ? "Spectral line" : "Mode";
  return (
    <Card title={`${name} ${choice.id}: ${hertzText(frequencyHz)}`} tools={tools}>
      {mode && (
        <p class="muted">
          {!mode.spectralLine && `Damping ${dampingText(mode)}, `}
          {amountOf(mode.amplitude, mode.unit)} on {mode.channel}. Found by{" "}
          {mode.methods.join(" and ") || "its envelope alone"}.{age}
        </p>
      )}
      {alarm && aliasingText(alarm) && <p class="muted">{aliasingText(alarm)}</p>}
      <div class="panels">
        <figure class="wide" ref={firstPanel}>
          <figcaption>
            {traceTitle}
            {traces[0]?.unit && `, ${traces[0].unit} about the mean`}
          </figcaption>
          {traces.length > 0 ? (
            <Waveform {...{ traces, frequencyHz, marks }} rules={rulesOn(traces[0].channel).amplitude} />
          ) : (
            <Empty>No data.</Empty>
          )}
        </figure>
        <figure>
          <figcaption>Shape</figcaption>
          {mode ? <Compass shape={mode.shape} /> : none}
        </figure>
        {!mode?.spectralLine && estimates("damping", "Damping", "%")}
        {estimates("amplitude", "Amplitude", mode?.unit ?? "")}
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
function Waveform(props: { traces: Trace[]; frequencyHz: number; rules: Rule[]; marks: TimeMark[] }): VNode {
  const { traces, frequencyHz, rules, marks } = props;
  const [first] = traces;
  const [box, width] = useWidth();
  const curves = traces
    .filter(({ unit, rateHz }) => unit === first.unit && rateHz === first.rateHz)
    .map(({ channel, values }) => {
      const level = meanOf({ values });
      return { name: channel, values: values.map((value) => (value === null ? null : value - level)) };
    });
  const times = timesOf(first);
  const to = times[times.length - 1];
  // The waveform spans seconds where the estimates span minutes, so it zooms by itself.
  return (
    <div ref={box}>
      <ChartGroup>
        <TimeChart
          {...{ times, curves, marks }}
          label={`The waveform of ${curves.map(({ name }) => name).join(", ")}`}
          unit={first.unit}
          span={{ from: Math.max(first.start, to - width / CYCLE_PX / frequencyHz), to }}
          rules={rules.flatMap((rule) =>
            [1, -1].map((sign) => ({ ...rule, value: sign * rule.value, mayBeOutOfView: true })),
          )}
        />
      </ChartGroup>
    </div>
  );
}
