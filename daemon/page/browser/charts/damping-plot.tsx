import type { VNode } from "preact";
import { median } from "../../../numerics/statistics";
import { Axes, scaleOf, withUnit } from "./axes";
import { useWidth } from "./sizing";

export interface Cluster {
  name: string;
  points: [frequencyHz: number, dampingPct: number][];
}

interface DampingPlotProps {
  clusters: Cluster[];
  outliers?: Cluster["points"];
  /** Spectral lines have no damping, so they are marked on the frequency axis. */
  linesHz?: number[];
  limits: { alertPct: number; alarmPct: number };
}

const HEIGHT = 320;
/** Estimates beyond these are drawn at the edge, so that an outlier cannot squeeze the rest. */
const DAMPING_PCT = { least: -10, most: 30 };
const MARKERS = ["m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "m-3-3h6v6h-6z", "m0-4l4 7h-8z", "m0-4l4 4l-4 4l-4-4z"];
const CROSS = "m-3-3l6 6m0-6l-6 6";
const TICK = "v-12";
const MAX_NAMED = 12;

export function DampingPlot({ clusters, outliers = [], linesHz = [], limits }: DampingPlotProps): VNode {
  const [box, width] = useWidth();
  const all = [...clusters.flatMap(({ points }) => points), ...outliers];
  const within = (pct: number): number => Math.min(DAMPING_PCT.most, Math.max(DAMPING_PCT.least, pct));
  const dampings = all.map(([, pct]) => within(pct));
  const x = scaleOf(0, Math.max(1, ...[...all.map(([hz]) => hz), ...linesHz].map((hz) => 1.1 * hz)), 44, width - 14);
  const y = scaleOf(Math.min(0, ...dampings) - 1, Math.max(10, limits.alertPct, ...dampings) + 2, HEIGHT - 26, 8);
  const pathOf = (points: Cluster["points"], marker: string): string =>
    points.map(([hz, pct]) => `M${x.at(hz).toFixed(1)} ${y.at(within(pct)).toFixed(1)}${marker}`).join("");
  const named = clusters.toSorted((a, b) => b.points.length - a.points.length).slice(0, MAX_NAMED);
  const styleOf = (cluster: Cluster): [string, string] => {
    const rank = clusters.indexOf(cluster);
    return [`marker curve${rank % 3}`, MARKERS[rank % MARKERS.length]];
  };

  return (
    <div ref={box}>
      <svg width={width} height={HEIGHT} role="img" aria-label="Damping against frequency">
        <Axes x={x} y={y} xTicks={withUnit(x, 60, " Hz")} yTicks={withUnit(y, 30, "%")} />
        {(["alert", "alarm"] as const).map((level) => {
          const pct = limits[`${level}Pct`];
          return (
            <g key={level} class={`limit ${level}`}>
              <path d={`M${x.at(x.low)} ${y.at(pct)}H${x.at(x.high)}`} />
              <text x={x.at(x.low) + 4} y={y.at(pct) + (level === "alert" ? -5 : 14)}>
                {level} under {pct}%
              </text>
            </g>
          );
        })}
        <path
          class="spectral-lines"
          d={linesHz.map((hz) => `M${x.at(hz).toFixed(1)} ${y.at(y.low)}${TICK}`).join("")}
        />
        <path class="outliers" d={pathOf(outliers, CROSS)} />
        {clusters.map((cluster) => (
          <path key={cluster.name} class={styleOf(cluster)[0]} d={pathOf(cluster.points, styleOf(cluster)[1])} />
        ))}
      </svg>
      <ul class="legend">
        {clusters
          .filter((cluster) => named.includes(cluster))
          .map((cluster) => (
            <li key={cluster.name}>
              <svg width="12" height="12" aria-hidden="true">
                <path class={`${styleOf(cluster)[0]} solid`} d={`M6 6${styleOf(cluster)[1]}`} />
              </svg>
              {cluster.name}, {median(cluster.points.map(([hz]) => hz)).toFixed(2)} Hz
            </li>
          ))}
        {linesHz.length > 0 && (
          <li>
            <svg width="12" height="12" aria-hidden="true">
              <path class="spectral-lines" d={`M6 12${TICK}`} />
            </svg>
            spectral lines, which have no damping
          </li>
        )}
        {outliers.length > 0 && (
          <li>
            <svg width="12" height="12" aria-hidden="true">
              <path class="outliers" d={`M6 6${CROSS}`} />
            </svg>
            outliers, in no cluster
          </li>
        )}
      </ul>
    </div>
  );
}
