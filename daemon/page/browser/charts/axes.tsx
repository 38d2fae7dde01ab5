/** Straight axes for the charts that are drawn as SVG. */
import type { VNode } from "preact";

export interface Scale {
  low: number;
  high: number;
  /** Converts a value to pixels. */
  at(value: number): number;
}

export function scaleOf(low: number, high: number, fromPx: number, toPx: number): Scale {
  return { low, high, at: (value) => fromPx + ((value - low) / (high - low || 1)) * (toPx - fromPx) };
}

/** Returns round values about `spacePx` apart. */
function ticksOf({ low, high, at }: Scale, spacePx: number): { values: number[]; step: number } {
  const least = ((high - low) * spacePx) / Math.max(1, Math.abs(at(high) - at(low))) || 1;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = [decade, 2 * decade, 5 * decade].find((each) => each >= least) ?? 10 * decade;
  const first = Math.ceil(low / step - 1e-9);
  const values = Array.from(
    { length: Math.floor(high / step + 1e-9) - first + 1 },
    (_, count) => (first + count) * step,
  );
  return { values: values.map((value) => Number(value.toPrecision(12))), step };
}

interface AxesProps {
  x: Scale;
  y: Scale;
  xTicks: [value: number, text: string][];
  yTicks: [value: number, text: string][];
  hasGrid?: boolean;
}

export function Axes({ x, y, xTicks, yTicks, hasGrid = true }: AxesProps): VNode {
  const [left, right, bottom, top] = [x.at(x.low), x.at(x.high), y.at(y.low), y.at(y.high)];
  return (
    <g class="axes">
      {xTicks.map(([value, text]) => (
        <g key={value}>
          <path d={`M${x.at(value)} ${bottom + 4}V${hasGrid ? top : bottom}`} />
          <text x={x.at(value)} y={bottom + 18} text-anchor="middle">
            {text}
          </text>
        </g>
      ))}
      {yTicks.map(([value, text]) => (
        <g key={value}>
          <path d={`M${left - 4} ${y.at(value)}H${hasGrid ? right : left}`} />
          <text x={left - 7} y={y.at(value) + 4} text-anchor="end">
            {text}
          </text>
        </g>
      ))}
    </g>
  );
}

export function withUnit(scale: Scale, spacePx: number, unit: string): [number, string][] {
  return ticksOf(scale, spacePx).values.map((value) => [value, `${value}${unit}`]);
}
