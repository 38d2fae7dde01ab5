/** Statistics over many ringdowns. */
import type { VNode } from "preact";
import { DEFAULT_DAMPING_LIMITS } from "../../../analysis/detection/amplitude-thresholds";
import type { RingdownCase } from "../../../offline/ringdown-case";
import type { Spread, Study } from "../../../offline/study";
import { DampingPlot } from "../charts/damping-plot";
import { Card, Empty, Table } from "../frame";
import { percent } from "./case-view";

const GROUPINGS_SHOWN = 10;

export function StudyView({
  study: { channels, groupings },
  ringdowns,
}: {
  study: Study;
  ringdowns: RingdownCase[];
}): VNode {
  const low = Math.min(0, ...channels.map(({ dampingPct }) => dampingPct.min));
  const high = Math.max(DEFAULT_DAMPING_LIMITS.alertPct, ...channels.map(({ dampingPct }) => dampingPct.max));
  const channelRows = channels.map(({ channel, cases, dampingPct, instabilityChance, meanError }) => ({
    key: channel,
    cells: [
      channel,
      cases,
      `${percent(dampingPct.mean)}${meanError ? ` ± ${meanError.points.toFixed(1)}` : ""}`,
      `${dampingPct.p5.toFixed(1)} to ${percent(dampingPct.p95)}`,
      <BoxPlot key="box" spread={dampingPct} low={low} high={high} />,
      percent(100 * instabilityChance),
    ],
  }));
  const groupingRows = groupings.slice(0, GROUPINGS_SHOWN).map(({ groups, count, share }) => ({
    key: groups.join(" | "),
    cells: [`${count} (${Math.round(100 * share)}%)`, groups.map((group) => <p key={group[0]}>{group.join(", ")}</p>)],
  }));
  const ranks = [...Array(Math.max(0, ...ringdowns.map(({ groups }) => groups.length))).keys()];
  const clusters = ranks.map((rank) => ({
    name: rank === 0 ? "least damped group" : `group ${rank + 1}`,
    points: ringdowns.flatMap(({ groups }): [number, number][] =>
      groups[rank] ? [[groups[rank].frequencyHz, groups[rank].dampingPct]] : [],
    ),
  }));
  return (
    <>
      <Card title="Each channel's least damped mode">
        <Table
          headings={[
            "Channel",
            "Cases",
            "Mean (99% error)",
            "Middle 90%",
            `From ${percent(low)} to ${percent(high)}`,
            "Unstable",
          ]}
          rows={channelRows}
        />
        <Empty>A box holds the middle half, and its whisker the middle 90%. The dashed line is zero.</Empty>
      </Card>
      <Card title="Groupings">
        <Table headings={["Cases", "Groups, the least damped first"]} rows={groupingRows} />
      </Card>
      <Card title="The groups of every case">
        <DampingPlot clusters={clusters} limits={DEFAULT_DAMPING_LIMITS} />
      </Card>
    </>
  );
}

function BoxPlot({
  spread: { p5, p25, median, p75, p95 },
  low,
  high,
}: {
  spread: Spread;
  low: number;
  high: number;
}): VNode {
  const at = (pct: number): number => 2 + (236 * (pct - low)) / (high - low);
  return (
    <svg class="box" viewBox="0 0 240 18" width="240" height="18" role="img" aria-label={`median ${percent(median)}`}>
      <path class="zero" d={`M${at(0)} 0v18`} />
      <path
        d={`M${at(p5)} 9H${at(p25)}M${at(p75)} 9H${at(p95)}M${at(p25)} 3H${at(p75)}v12H${at(p25)}zM${at(median)} 3v12`}
      />
    </svg>
  );
}
