import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import UPlot from "uplot";
import { shortened, tickText } from "../words";
import { colourOf, useIsDark, useWidth } from "./sizing";

type Values = (number | null)[];

export interface TimeChartProps {
  /** The description for screen readers. */
  label: string;
  times: number[];
  curves: { name: string; values: Values }[];
  interval?: { lows: Values; highs: Values };
  /** Levels that are drawn across the chart, and are always in view. */
  rules?: { value: number; name: string }[];
  showsZero?: boolean;
  height?: number;
}

/** Curves differ by their dashes as well as their colours. */
const DASHES = [[], [7, 4], [2, 3]];
const FONT = "12px system-ui, sans-serif";
export const TICKS_S = [
  0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400, 604_800, 2_592_000,
];

export function TimeChart(props: TimeChartProps): VNode {
  const { label, times, curves, interval, rules, height = 190 } = props;
  const [box, width] = useWidth();
  const plot = useRef<UPlot | null>(null);
  const isDark = useIsDark();
  const data: UPlot.AlignedData = [
    times,
    ...curves.map(({ values }) => values),
    ...(interval ? [interval.highs, interval.lows] : []),
  ];

  // The chart is rebuilt only when one of these changes. New data only redraws it.
  const build = JSON.stringify([width, height, isDark, data.length, rules]);
  useEffect(() => {
    if (!box.current || width === 0) return;
    const own = new UPlot(optionsOf(props, width, height), data, box.current);
    plot.current = own;
    return () => own.destroy();
  }, [build]);
  useEffect(() => plot.current?.setData(data));

  return (
    <>
      <div ref={box} class="plot" role="img" aria-label={label} style={{ height }} />
      {curves.length > 1 && (
        <ul class="legend">
          {curves.map(({ name }, rank) => (
            <li key={name} title={name}>
              <svg width="26" height="8" aria-hidden="true">
                <path d="M0 4h26" class={`curve${rank}`} stroke-dasharray={DASHES[rank].join(" ")} />
              </svg>
              {shortened(name, 32)}
            </li>
          ))}
        </ul>
      )}
    </>
  );
}

function optionsOf(
  { curves, interval, rules = [], showsZero }: TimeChartProps,
  width: number,
  height: number,
): UPlot.Options {
  const grid = { stroke: colourOf("rule"), width: 1 };
  const axis = { stroke: colourOf("muted"), font: FONT, grid, ticks: { show: false } };
  const hidden = { width: 0, points: { show: false } };
  const always = [...rules.map(({ value }) => value), ...(showsZero ? [0] : [])];
  const range = (_: UPlot, least: number | null, most: number | null): UPlot.Range.MinMax => {
    const [low, high] = [Math.min(least ?? 0, ...always), Math.max(most ?? 1, ...always)];
    const margin = 0.08 * (high - low) || 1;
    return [low === 0 ? 0 : low - margin, high + margin];
  };
  return {
    width,
    height,
    padding: [8, 26, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: (_, first, last) => (last > first ? [first, last] : [first - 10, first + 10]) },
      y: { range },
    },
    axes: [
      {
        ...axis,
        size: 28,
        space: 78,
        incrs: TICKS_S,
        values: (_, ticks, _axis, _space, stepS) => ticks.map((time) => tickText(time, stepS)),
      },
      { ...axis, size: 52, values: (_, ticks) => ticks.map((value) => `${Number(value.toPrecision(4))}`) },
    ],
    series: [
      {},
      ...curves.map((_, rank): UPlot.Series => {
        const stroke = colourOf(`curve${rank}`);
        const dash = DASHES[rank].map((length) => length * devicePixelRatio);
        return {
          stroke,
          dash,
          width: 1.5,
          points: { show: (plot) => plot.data[0].length < 80, size: 4, fill: stroke },
        };
      }),
      ...(interval ? [hidden, hidden] : []),
    ],
    bands: interval ? [{ series: [curves.length + 1, curves.length + 2], fill: colourOf("band") }] : [],
    hooks: { draw: [(plot) => drawRules(plot, rules)] },
  };
}

function drawRules(plot: UPlot, rules: NonNullable<TimeChartProps["rules"]>): void {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.strokeStyle = ctx.fillStyle = colourOf("muted");
  ctx.lineWidth = devicePixelRatio;
  ctx.setLineDash([4 * devicePixelRatio, 4 * devicePixelRatio]);
  [ctx.font, ctx.textAlign, ctx.textBaseline] = [`${11 * devicePixelRatio}px system-ui, sans-serif`, "left", "middle"];
  for (const { value, name } of rules) {
    const y = plot.valToPos(value, "y", true);
    ctx.stroke(new Path2D(`M${bbox.left} ${y}h${bbox.width}`));
    ctx.fillText(name, bbox.left + bbox.width + 3 * devicePixelRatio, y);
  }
  ctx.restore();
}
