/** The last minute of one frequency, one voltage and one power. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ChannelInfo, ChannelKind } from "../../../analysis/signals/channel";
import type { Trace } from "../../documents/documents";
import { Age } from "../age";
import { withQuery } from "../api";
import { ChartGroup, TimeChart } from "../charts/time-chart";
import type { TimeMark } from "../charts/time-plot";
import { Card, Chooser } from "../frame";
import { usePolled } from "../polling";
import { levelsOf, timesOf } from "./trace-levels";

const TITLES: [ChannelKind, string][] = [
  ["frequency", "Frequency"],
  ["voltage", "Voltage"],
  ["power", "Active power"],
];
const SPAN_S = 60;
const EVERY_MS = 2000;

interface LiveMeasurementsProps {
  channels: ChannelInfo[];
  marks: TimeMark[];
  /** Set while the gateway's figures are not current. */
  ageS: number | null;
}

export function LiveMeasurements({ channels, marks, ageS }: LiveMeasurementsProps): VNode | null {
  const [chosen, setChosen] = useState<Record<string, string>>({});
  const namesOf = (kind: ChannelKind): string[] => channels.flatMap((each) => (each.kind === kind ? each.name : []));
  const usual = TITLES.map(([kind, title]) => ({ title, names: namesOf(kind) })).filter(
    ({ names }) => names.length > 0,
  );
  const others = channels.length > 0 ? [{ title: "Signal", names: channels.map(({ name }) => name) }] : [];
  const panels = (usual.length > 0 ? usual : others).map(({ title, names }) => ({
    title,
    names,
    name: names.includes(chosen[title]) ? chosen[title] : names[0],
  }));
  const path = withQuery(
    "api/traces",
    ["seconds", SPAN_S],
    ...panels.map(({ name }): [string, string] => ["channel", name]),
  );
  const traces = usePolled<{ traces: Trace[] }>(panels.length > 0 ? path : null, EVERY_MS).value?.traces;
  if (panels.length === 0) return null;
  return (
    <Card title="Live measurements">
      <ChartGroup key={path}>
        <div class="panels">
          {panels.map(({ title, names, name }) => (
            <figure key={title}>
              <Measurement title={title} trace={traces?.find(({ channel }) => channel === name)} {...{ marks, ageS }} />

              <p>
                <Chooser
                  label="Channel"
                  options={names}
                  value={names.indexOf(name)}
                  onChange={(index) => setChosen({ ...chosen, [title]: names[index] })}
                />
              </p>
            </figure>
          ))}
        </div>
      </ChartGroup>
    </Card>
  );
}

function Measurement(props: { title: string; trace?: Trace } & Omit<LiveMeasurementsProps, "channels">): VNode {
  const { title, trace, marks, ageS } = props;
  const { unit, values, latest } = levelsOf(trace);
  return (
    <>
      <figcaption>
        {title}
        {unit === "mHz" && " deviation"} <span class="figure">{latest ? latest.text : trace && "no data"}</span>
        {latest && <Age ageS={(ageS ?? 0) + latest.ageS} currentS={ageS === null ? undefined : 0} />}
      </figcaption>
      <TimeChart
        label={`${title} over the last minute`}
        times={trace ? timesOf(trace) : []}
        curves={[{ name: title, values }]}
        {...{ unit, marks }}
        height={140}
      />
    </>
  );
}
