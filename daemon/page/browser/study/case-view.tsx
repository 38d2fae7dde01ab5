/** One ringdown: its common modes, its groups, and each channel's fit. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { amountOf } from "../../../analysis/alarms/message";
import { DEFAULT_DAMPING_LIMITS } from "../../../analysis/detection/amplitude-thresholds";
import type { RingdownCase } from "../../../offline/ringdown-case";
import type { FitCurve } from "../../documents/documents";
import { Compass } from "../charts/compass";
import { DampingPlot } from "../charts/damping-plot";
import { ChartGroup, TimeChart } from "../charts/time-chart";
import { Card, Empty, Table } from "../frame";
import { timesOf } from "../site/trace-levels";
import { hertzText } from "../words";

export const percent = (pct: number): string => `${pct.toFixed(1)}%`;

export function CaseView({
  ringdown: { modes, groups, channels },
  curves = [],
}: {
  ringdown: RingdownCase;
  curves?: FitCurve[];
}): VNode {
  const [rank, setRank] = useState(0);
  const modeRows = modes.map(({ frequencyHz, dampingPct, amplitude, unit, channel, energy }, at) => ({
    key: at,
    cells: [
      <button key="choose" type="button" class="link" aria-pressed={at === rank} onClick={() => setRank(at)}>
        {hertzText(frequencyHz)}
      </button>,
      percent(dampingPct),
      `${amountOf(amplitude, unit)} on ${channel}`,
      percent(100 * energy),
    ],
  }));
  const groupRows = groups.map(({ channels: members, medoid, frequencyHz, dampingPct, distinct }, at) => ({
    key: medoid,
    cells: [
      `${at + 1}${distinct ? "" : " (not distinct)"}`,
      `${hertzText(frequencyHz)}, ${percent(dampingPct)}`,
      medoid,
      members.join(", "),
    ],
  }));
  const clusters = groups.map(({ channels: members }, at) => ({
    name: `group ${at + 1}`,
    points: channels.flatMap(({ channel, leastDamped }): [number, number][] =>
      leastDamped && members.includes(channel) ? [[leastDamped.frequencyHz, leastDamped.dampingPct]] : [],
    ),
  }));
  return (
    <>
      <Card title="Common modes">
        <div class="panels">
          <div class="wide">
            <Table headings={["Frequency", "Damping", "Amplitude", "Energy"]} rows={modeRows} />
          </div>
          {modes[rank] && (
            <figure>
              <figcaption>Shape at {hertzText(modes[rank].frequencyHz)}</figcaption>
              <Compass shape={modes[rank].shape} />
            </figure>
          )}
        </div>
      </Card>
      <Card title="Groups">
        {groups.length > 0 ? (
          <>
            <Table headings={["Group", "Least damped mode", "Medoid", "Channels"]} rows={groupRows} />
            <DampingPlot clusters={clusters} limits={DEFAULT_DAMPING_LIMITS} />
          </>
        ) : (
          <Empty>Too few channels have a mode.</Empty>
        )}
      </Card>
      <Card title="Fits">
        <ChartGroup>
          {" "}
          <div class="panels">
            {channels.map(({ channel, unit, r2, modes: own, leastDamped }, at) => (
              <figure key={channel}>
                <figcaption>
                  {channel}
                  {unit && `, ${unit}`}
                </figcaption>
                <p class="muted">
                  {leastDamped
                    ? `R² ${r2?.toFixed(3) ?? "unknown"}. ${(own.length > 0 ? own : [leastDamped]).map((mode) => `${hertzText(mode.frequencyHz)}, ${percent(mode.dampingPct)}`).join("; ")}`
                    : "No clear mode."}
                </p>
                {curves[at] && <Fit {...curves[at]} />}
              </figure>
            ))}
          </div>
        </ChartGroup>
        {curves.length < channels.length && (
          <Empty>To keep this file small, not every fit is drawn. Run ringdown on one case to see more.</Empty>
        )}
      </Card>
    </>
  );
}

function Fit({ measured, fitted }: FitCurve): VNode {
  const { channel, unit, values } = measured;
  const curves = [
    { name: "measured, without drift", values },
    { name: "fitted", values: fitted },
  ];
  return (
    <TimeChart label={`The fit of ${channel}`} unit={unit} times={timesOf(measured)} curves={curves} height={140} />
  );
}
