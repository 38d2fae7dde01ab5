/** The layer over a time chart that takes the mouse, a finger or the keys, and shows the cursor with its values. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Span } from "../../../analysis/signals/channel";
import { sharedValue } from "../shared-value";
import { readoutOf } from "./readout";
import { Swatch } from "./time-legend";
import { DASHES, MARGIN_PX, type TimePlot } from "./time-plot";

interface TimeCursorProps {
  chartWidth: number;
  chartHeight: number;
  content: TimePlot & { span: Span };
  label: string;
  unit?: string;
  onZoom(span: Span | null): void;
}

const cursorTime = sharedValue<number | null>(null);

/** A shorter drag is a click or a tap. */
const MIN_DRAG_PX = 12;
const MIN_ZOOM_S = 0.3;
const KEY_STEP_SHARE = 0.02;

export function TimeCursor({ chartWidth, chartHeight, content, label, unit, onZoom }: TimeCursorProps): VNode {
  const time = cursorTime.use();
  const [dragFrom, setDragFrom] = useState<number | null>(null);
  const { left, top, right, bottom } = MARGIN_PX;
  const width = chartWidth - left - right;
  const { from, to } = content.span;
  const secondsPerPx = (to - from) / width;
  const within = (at: number): number => Math.min(to, Math.max(from, at));
  const pxOf = (at: number): number => (within(at) - from) / secondsPerPx;
  const timeOf = ({ clientX, currentTarget }: PointerEvent): number =>
    within(from + (clientX - (currentTarget as Element).getBoundingClientRect().left) * secondsPerPx);
  const zoomTo = (one: number, other: number): void => {
    const start = Math.min(one, other);
    onZoom({ from: start, to: Math.max(one, other, start + MIN_ZOOM_S) });
  };

  const press = (event: PointerEvent): void => {
    if (event.button !== 0) return;
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
    setDragFrom(timeOf(event));
    cursorTime.set(timeOf(event));
  };
  const release = (event: PointerEvent): void => {
    if (dragFrom !== null && Math.abs(pxOf(timeOf(event)) - pxOf(dragFrom)) >= MIN_DRAG_PX)
      zoomTo(dragFrom, timeOf(event));
    setDragFrom(null);
  };
  const type = (event: KeyboardEvent): void => {
    const at = within(time ?? to);
    const step = KEY_STEP_SHARE * (to - from);
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "ArrowLeft") cursorTime.set(within(at - step));
    else if (event.key === "ArrowRight") cursorTime.set(within(at + step));
    else if (event.key === "+") zoomTo((from + at) / 2, (at + to) / 2);
    else if (event.key === "-" || event.key === "Escape") onZoom(null);
    else return;
    event.preventDefault();
  };

  const isShown = time !== null && time >= from && time <= to;
  const readout = isShown ? readoutOf(content, time, MIN_DRAG_PX * secondsPerPx, unit) : null;
  const x = pxOf(time ?? to);
  return (
    <div
      class="cursor-layer"
      style={inPx({ left, top, width, height: chartHeight - top - bottom })}
      role="slider"
      tabIndex={0}
      aria-label={`Cursor: ${label}`}
      aria-valuemin={from}
      aria-valuemax={to}
      aria-valuenow={within(time ?? to)}
      aria-valuetext={readout ? `${readout.time}: ${readout.values.join(", ")}` : "not placed"}
      onPointerDown={press}
      onPointerMove={(event) => cursorTime.set(timeOf(event))}
      onPointerUp={release}
      onPointerCancel={() => setDragFrom(null)}
      // A finger leaves as soon as it is lifted, and the values must stay to be read.
      onPointerLeave={({ pointerType }) => pointerType === "mouse" && cursorTime.set(null)}
      onBlur={() => cursorTime.get() === time && cursorTime.set(null)}
      onDblClick={() => onZoom(null)}
      onKeyDown={type}
    >
      {dragFrom !== null && (
        <div
          class="selection"
          style={inPx({ left: Math.min(x, pxOf(dragFrom)), width: Math.abs(x - pxOf(dragFrom)) })}
        />
      )}
      {readout && <div class="cursor" style={inPx({ left: x })} />}
      {readout && (
        <div class="readout" style={inPx(x > width / 2 ? { right: width - x + 6 } : { left: x + 6 })}>
          <span class="muted">{readout.time}</span>
          {readout.values.map((text, rank) => (
            <span key={rank} class="strong">
              {readout.values.length > 1 && <Swatch kind={`curve${rank}`} dashes={DASHES[rank]} />}
              {text}
            </span>
          ))}
          {readout.range && <span>{readout.range}</span>}
        </div>
      )}
    </div>
  );
}

function inPx(lengths: Record<string, number>): Record<string, string> {
  return Object.fromEntries(Object.entries(lengths).map(([name, px]) => [name, `${px}px`]));
}
