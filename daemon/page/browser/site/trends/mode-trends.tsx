/** Each mode's trend against its baseline, from an hour to a year. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Alarm } from "../../../../analysis/alarms/alarm";
import { maxBy } from "../../../../numerics/statistics";
import type { NormalMode } from "../../../../reports/baseline/mode-groups";
import type { TrendHistory } from "../../../../reports/baseline/trends";
import type { Mode } from "../../../../reports/records";
import type { ModeBaselines, Trace, Trends } from "../../../documents/documents";
import { withQuery } from "../../api";
import { marksOf } from "../../charts/marks";
import { ChartGroup, TimeChart } from "../../charts/time-chart";
import type { TimePlot } from "../../charts/time-plot";
import { Card, Chooser, Empty } from "../../frame";
import { usePolled } from "../../polling";
import { durationText, hertzText } from "../../words";
import { alarmsNear } from "../choice";
import { byFrequency } from "../mode-table";
import { useSpan } from "../span";
import { type SiteLimits, thresholdRulesOf } from "../threshold-rules";
import { meanOf } from "../trace-levels";
import { historySeries, ownerOf, type Quantity, recentSeries } from "./trend-series";

const QUANTITIES: Quantity[] = ["damping", "amplitude", "frequency"];
/** The history has a point each ten minutes, so the last hour is drawn from the single estimates. */
const RECENT_S = 3600;
const FIRST_SHOWN = 6;
/** Reading a year of history can take a gateway many seconds. */
const HISTORY = { everyMs: 300_000, timeoutMs: 120_000, points: 400 };

interface ModeTrendsProps {
  modes: Mode[];
  time: number;
  recent: Trends | null;
  alarms: Alarm[];
  limits: SiteLimits | null;
}

export function ModeTrends({ modes, time, recent, alarms, limits }: ModeTrendsProps): VNode {
  const [quantity, setQuantity] = useState(QUANTITIES[0]);
  const [showsAll, setShowsAll] = useState(false);
  const { span, seconds, chooser } = useSpan(time, ["hour", "day", "week", "month", "year"]);
  const isRecent = seconds <= RECENT_S;
  const path = withQuery("api/trends", ["from", `${seconds}s`], ["series", "modes"], ["points", HISTORY.points]);
  const history = usePolled<TrendHistory>(isRecent ? null : path, HISTORY.everyMs, HISTORY.timeoutMs);
  const baselines = usePolled<ModeBaselines>("api/baseline", HISTORY.everyMs, HISTORY.timeoutMs).value;
  const shown = byFrequency(modes).slice(0, showsAll ? undefined : FIRST_SHOWN);
  const points = (recent?.points ?? []).filter(([at]) => at >= span.from);
  // A new gateway has less history than the span, and the rest would be empty.
  const firstTime = isRecent ? points.at(0)?.[0] : history.value?.modes.at(0)?.time;
  const tools = (
    <span class="row">
      <Chooser
        label="Show"
        options={QUANTITIES}
        value={QUANTITIES.indexOf(quantity)}
        onChange={(index) => setQuantity(QUANTITIES[index])}
      />
      {chooser}
    </span>
  );
  return (
    <Card title="Trends" tools={tools}>
      {isRecent || history.value ? (
        <ChartGroup key={seconds}>
          <div class="panels filling">
            {shown.map((mode) => {
              const { values, ...series } = history.value
                ? historySeries(history.value, mode, modes, quantity)
                : recentSeries(points, mode, quantity);
              const normals = baselines?.modes.filter(({ frequencyHz }) => ownerOf(frequencyHz.median, modes) === mode);
              const plot = {
                ...series,
                span: { from: firstTime ?? span.from, to: span.to },
                curves: [{ name: quantity, values }],
                marks: marksOf(alarmsNear(mode.frequencyHz, alarms)),
              };
              const normal = maxBy(normals ?? [], ({ seenPct }) => seenPct);
              return <ModeTrend key={mode.id} {...{ mode, quantity, plot, normal, limits }} />;
            })}
          </div>
        </ChartGroup>
      ) : (
        <Empty>{history.failure ? `The history cannot be read: ${history.failure.message}.` : "Reading…"}</Empty>
      )}
      {shown.length < modes.length && (
        <button type="button" onClick={() => setShowsAll(true)}>
          Show all {modes.length} modes
        </button>
      )}
      {baselines && (
        <p class="muted aside">
          {baselines.modes.length > 0
            ? `The baseline holds 90% of a mode's ten-minute means, over ${durationText(baselines.usedS)} without an alarm.`
            : "There is no baseline yet. It needs an hour of history without an alarm."}
        </p>
      )}
    </Card>
  );
}

interface ModeTrendProps {
  mode: Mode;
  quantity: Quantity;
  plot: TimePlot;
  normal: NormalMode | undefined;
  limits: SiteLimits | null;
}

function ModeTrend({ mode, quantity, plot, normal, limits }: ModeTrendProps): VNode {
  const needsLevel =
    quantity === "amplitude" && limits?.channels.find(({ name }) => name === mode.channel)?.kind === "voltage";
  const levelPath = withQuery("api/traces", ["channel", mode.channel], ["seconds", 10]);
  const trace = usePolled<{ traces: Trace[] }>(needsLevel ? levelPath : null, HISTORY.everyMs).value?.traces.at(0);
  const thresholds = thresholdRulesOf(limits, mode, trace && meanOf(trace));
  const { unit, range, rules } = {
    damping: { unit: "%", range: normal?.dampingPct, rules: thresholds.damping },
    amplitude: {
      unit: mode.unit,
      range: normal?.unit === mode.unit ? normal.amplitude : null,
      // An ambient amplitude is far under its threshold, and would be pressed flat.
      rules: thresholds.amplitude.map((rule) => ({ ...rule, mayBeOutOfView: true })),
    },
    frequency: { unit: "Hz", range: normal?.frequencyHz, rules: [] },
  }[quantity];
  const name = `${hertzText(mode.frequencyHz)}: ${quantity}`;
  return (
    <figure>
      <figcaption>
        {name}
        {unit && `, ${unit}`}
      </figcaption>
      {plot.times.length > 0 ? (
        <TimeChart
          {...plot}
          {...{ unit, rules }}
          label={`The trend at ${name}`}
          baseline={range ? { ...range, name: `baseline, ${range.low} to ${range.high}` } : undefined}
          showsZero={quantity !== "frequency"}
          height={160}
        />
      ) : (
        <Empty>Nothing has been recorded of this mode in this span.</Empty>
      )}
    </figure>
  );
}
