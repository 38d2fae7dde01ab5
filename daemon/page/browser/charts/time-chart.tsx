/** A chart against time, with a cursor that all such charts share and a zoom that its group shares. */
import { type ComponentChildren, createContext, type VNode } from "preact";
import { useContext, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import UPlot from "uplot";
import type { Span } from "../../../analysis/signals/channel";
import { isLocalTime } from "../times";
import { useIsDark, useWidth } from "./sizing";
import { TimeCursor } from "./time-cursor";
import { TimeLegend } from "./time-legend";
import { DASHES, dataOf, optionsOf, type TimePlot, wholeSpanOf } from "./time-plot";

interface TimeChartProps extends TimePlot {
  /** The description for screen readers. */
  label: string;
  /** Follows each value at the cursor. */
  unit?: string;
  height?: number;
}

type Zoom = [zoomed: Span | null, setZoomed: (span: Span | null) => void];

const GroupZoom = createContext<Zoom | null>(null);

/** The time charts inside it zoom together. Give it a new `key` to end the zoom when its subject changes. */
export function ChartGroup({ children }: { children: ComponentChildren }): VNode {
  const [zoomed, setZoomed] = useState<Span | null>(null);
  const zoom = useMemo((): Zoom => [zoomed, setZoomed], [zoomed]);
  return <GroupZoom.Provider value={zoom}>{children}</GroupZoom.Provider>;
}

export function TimeChart({ label, unit, height = 190, ...given }: TimeChartProps): VNode {
  const ownZoom = useState<Span | null>(null);
  const [zoomed, setZoomed] = useContext(GroupZoom) ?? ownZoom;
  const [box, width] = useWidth();

  // Live data moves on. A zoomed chart keeps what it has, once new data would no longer reach back to its view.
  const held = useRef<TimePlot>(given);
  if (!zoomed || !(Math.max(zoomed.from, held.current.times[0]) < (given.times[0] ?? Infinity))) held.current = given;
  const span = zoomed ?? wholeSpanOf(held.current);
  const content = { ...held.current, curves: held.current.curves.slice(0, DASHES.length), span };
  const latest = useRef(content);
  latest.current = content;

  // The chart is rebuilt only when one of these changes. New data only redraws it.
  const build = [width, height, useIsDark(), isLocalTime.use(), content.curves.length, !content.interval].join();
  const drawn = useRef<UPlot | null>(null);
  useLayoutEffect(() => {
    if (!box.current || width === 0) return;
    const own = new UPlot(
      optionsOf(() => latest.current, width, height),
      dataOf(content),
      box.current,
    );
    drawn.current = own;
    return () => {
      drawn.current = null;
      own.destroy();
    };
  }, [build]);
  useLayoutEffect(() => drawn.current?.setData(dataOf(content)));

  return (
    <div class="time-chart">
      <div ref={box} class="plot" role="img" aria-label={label} style={{ height: `${height}px` }} />
      {width > 0 && (
        <TimeCursor
          chartWidth={width}
          chartHeight={height}
          content={content}
          label={label}
          unit={unit}
          onZoom={setZoomed}
        />
      )}
      {zoomed && (
        <button type="button" class="unzoom" onClick={() => setZoomed(null)}>
          Zoom out
        </button>
      )}
      <TimeLegend {...content} />
    </div>
  );
}
