/** What a time chart holds, and how uPlot draws it. */
import type UPlot from "uplot";
import type { Span } from "../../../analysis/signals/channel";
import { tickText, zoneOffsetS } from "../times";
import { colourOf } from "./sizing";

export type Values = (number | null)[];

export interface TimeMark {
  time: number;
  kind: keyof typeof MARK_SYMBOLS;
}

export interface Rule {
  value: number;
  name: string;
  level?: "alert" | "alarm";
  /** The chart does not stretch to show this level. */
  mayBeOutOfView?: boolean;
}

export interface TimePlot {
  times: number[];
  /** Up to six are drawn. */
  curves: { name: string; values: Values }[];
  /** A shaded range at each time. */
  interval?: { lows: Values; highs: Values; name?: string; isOutlined?: boolean };
  /** A shaded range of what is normal, across the chart. */
  baseline?: { low: number; high: number; name: string };
  /** Thresholds, which are drawn across the chart. */
  rules?: Rule[];
  marks?: TimeMark[];
  /** The time axis, if it is not just that of the data. */
  span?: Span;
  showsZero?: boolean;
  /** An image that fills the chart, in place of the curves. Their values are still read out. */
  picture?: Span & { image: CanvasImageSource; low: number; high: number };
}

/** Curves differ by their dashes as well as their colours. */
export const DASHES = [[], [7, 3], [2, 2], [10, 3, 2, 3], [4, 4], [14, 3]];
export const MARK_SYMBOLS = { raised: "▼", acknowledged: "✓", cleared: "○" };
export const RULE_DASHES = { alert: [7, 4], alarm: [], plain: [3, 3] };
/** The room round the plotting area. It is fixed, so that charts above one another line up. */
export const MARGIN_PX = { left: 52, top: 16, right: 30, bottom: 28 };

const DAY_S = 86_400;
const TICKS_S = [
  ...[0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200],
  ...[1, 2, 7, 14, 30, 60, 90, 180, 365, 3650].map((days) => days * DAY_S),
];
/** With fewer points than this, each is drawn as a dot. */
const DOTTED_POINTS = 60;

export function dataOf({ times, curves, interval }: TimePlot): UPlot.AlignedData {
  return [times, ...curves.map(({ values }) => values), ...(interval ? [interval.highs, interval.lows] : [])];
}

export function wholeSpanOf({ span, times }: TimePlot): Span {
  const { from, to } = span ?? { from: times[0] ?? 0, to: times.at(-1) ?? 0 };
  return to > from ? { from, to } : { from: from - 10, to: from + 10 };
}

/** `latest` is read at each drawing, so that new data, thresholds and marks need no new chart. */
export function optionsOf(latest: () => TimePlot, width: number, height: number): UPlot.Options {
  const { curves, interval, picture } = latest();
  const grid = { show: !picture, stroke: colourOf("rule"), width: 1 };
  const axis = { stroke: colourOf("muted"), font: "12px system-ui, sans-serif", grid, ticks: { show: false } };
  const hidden = { width: 0, points: { show: false } };
  const edge = interval?.isOutlined ? { ...hidden, width: 1, stroke: colourOf("ink") } : hidden;
  return {
    width,
    height,
    padding: [MARGIN_PX.top, MARGIN_PX.right, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: () => [wholeSpanOf(latest()).from, wholeSpanOf(latest()).to] },
      y: { range: (_, least, most) => rangeOf(latest(), least, most) },
    },
    axes: [
      {
        ...axis,
        size: MARGIN_PX.bottom,
        space: (_, _axis, from, to) => (to - from > DAY_S ? 84 : 72),
        incrs: TICKS_S,
        splits: (_, _axis, from, to, stepS) => ticksBetween(from, to, stepS),
        values: (_, ticks, _axis, _space, stepS) => ticks.map((time) => tickText(time, stepS)),
      },
      {
        ...axis,
        size: MARGIN_PX.left,
        gap: 4,
        space: 24,
        values: (_, ticks) => ticks.map((at) => `${Number(at.toPrecision(7))}`),
      },
    ],
    series: [
      {},
      ...curves.map((_, rank): UPlot.Series => {
        if (picture) return hidden;
        const stroke = colourOf(`curve${rank}`);
        const dash = DASHES[rank].map((length) => length * devicePixelRatio);
        return { stroke, dash, width: 1.5, points: { show: false, filter: dotsOf, size: 4, fill: stroke } };
      }),
      ...(interval ? [edge, edge] : []),
    ],
    bands: interval ? [{ series: [curves.length + 1, curves.length + 2], fill: colourOf("band") }] : [],
    hooks: { drawClear: [(plot) => drawBackground(plot, latest())], draw: [(plot) => drawLines(plot, latest())] },
  };
}

/** A point between two gaps has no line, so it always gets a dot. */
function dotsOf(plot: UPlot, series: number): number[] {
  const values = plot.data[series];
  const isAlone = (at: number): boolean => (values[at - 1] ?? values[at + 1] ?? null) === null;
  return [...values.keys()].filter((at) => values[at] !== null && (values.length < DOTTED_POINTS || isAlone(at)));
}

/** Ticks fall on round times of the chosen zone. */
function ticksBetween(from: number, to: number, stepS: number): number[] {
  const offsetS = zoneOffsetS(from);
  const first = Math.ceil((from + offsetS) / stepS);
  const count = Math.floor((to + offsetS) / stepS) - first + 1;
  return Array.from({ length: count }, (_, at) => (first + at) * stepS).map(
    (time) => time - (stepS < DAY_S ? offsetS : zoneOffsetS(time - offsetS)),
  );
}

function rangeOf(content: TimePlot, least: number | null, most: number | null): UPlot.Range.MinMax {
  const { rules = [], baseline, showsZero, picture } = content;
  if (picture) return [picture.low, picture.high];
  const shown = [
    ...[least, most, baseline?.low, baseline?.high, showsZero ? 0 : null].flatMap((value) => value ?? []),
    ...rules.flatMap(({ value, mayBeOutOfView }) => (mayBeOutOfView ? [] : value)),
  ];
  if (shown.length === 0) return [0, 1];
  const [low, high] = [Math.min(...shown), Math.max(...shown)];
  const margin = 0.08 * (high - low) || 1;
  return [low === 0 ? 0 : low - margin, high + margin];
}

function drawBackground(plot: UPlot, { baseline, picture }: TimePlot): void {
  const { ctx, bbox } = plot;
  const yOf = (value: number): number => plot.valToPos(value, "y", true);
  ctx.save();
  ctx.clip(new Path2D(`M${bbox.left} ${bbox.top}h${bbox.width}v${bbox.height}h${-bbox.width}z`));
  if (baseline) {
    ctx.fillStyle = colourOf("baseline");
    ctx.fillRect(bbox.left, yOf(baseline.high), bbox.width, Math.max(2, yOf(baseline.low) - yOf(baseline.high)));
  }
  if (picture) {
    const [left, right] = [picture.from, picture.to].map((time) => plot.valToPos(time, "x", true));
    ctx.fillStyle = colourOf("edge");
    ctx.fillRect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.drawImage(picture.image, left, bbox.top, right - left, bbox.height);
  }
  ctx.restore();
}

function drawLines(plot: UPlot, { rules = [], marks = [] }: TimePlot): void {
  const { ctx, bbox } = plot;
  const stroke = (path: string, colour: string, dashes: number[]): void => {
    ctx.strokeStyle = ctx.fillStyle = colourOf(colour);
    ctx.setLineDash(dashes.map((length) => length * devicePixelRatio));
    ctx.stroke(new Path2D(path));
  };
  ctx.save();
  ctx.lineWidth = devicePixelRatio;
  [ctx.font, ctx.textAlign, ctx.textBaseline] = [
    `${12 * devicePixelRatio}px system-ui, sans-serif`,
    "center",
    "bottom",
  ];
  for (const { value, level } of rules) {
    const y = Math.round(plot.valToPos(value, "y", true)) + 0.5;
    if (y < bbox.top || y > bbox.top + bbox.height + 1) continue;
    stroke(`M${bbox.left} ${y}h${bbox.width}`, level ? `${level}-ink` : "muted", RULE_DASHES[level ?? "plain"]);
  }
  for (const { time, kind } of marks) {
    const x = Math.round(plot.valToPos(time, "x", true)) + 0.5;
    if (x < bbox.left || x > bbox.left + bbox.width + 1) continue;
    stroke(`M${x} ${bbox.top}v${bbox.height}`, kind === "raised" ? "alarm-ink" : "muted", RULE_DASHES.plain);
    ctx.fillText(MARK_SYMBOLS[kind], x, bbox.top);
  }
  ctx.restore();
}
