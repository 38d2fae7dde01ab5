/** Sites on a plain grid of latitude and longitude, with one mode's shape as arrows. */
import type { VNode } from "preact";
import { DEGREES_PER_RAD } from "../../../../drivers/samples/layout";
import type { HubOverview } from "../../documents/hub-documents";
import type { Severity } from "../alarm-states";
import { Arrow } from "../charts/arrow";
import { Axes, scaleOf, ticksOf } from "../charts/axes";
import { useWidth } from "../charts/sizing";
import { shortened } from "../words";

export interface Placed {
  site: string;
  severity: Severity;
  latitude: number;
  longitude: number;
}

const MARGIN = { left: 46, right: 8, top: 8, bottom: 26, inner: 58 };
/** The first part of an arrow lies under its site's marker. */
const ARROW_PX = { hidden: 8, longest: 44 };
/** The map covers at least this span, which matters when there is only one site. */
const MIN_SPAN_DEG = 0.2;
const LETTER_PX = 6.6;
const MARKERS: Record<Severity, string> = {
  calm: "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  alert: "m0-8l8 14h-16z",
  alarm: "m-7-7h14v14h-14z",
  blind: "m0-7l7 7l-7 7l-7-7z",
  stale: "m-5-5l10 10m0-10l-10 10",
};
const MEANINGS: Record<Severity, string> = {
  calm: "online",
  alert: "alert",
  alarm: "alarm",
  blind: "blind",
  stale: "offline or stale",
};
const SEVERITIES: Severity[] = ["calm", "stale", "alert", "alarm"];

export function SiteMap({ sites, shape }: { sites: Placed[]; shape: HubOverview["modes"][0]["shape"] }): VNode {
  const [box, width] = useWidth();
  const height = Math.min(460, Math.max(300, width));
  // If the sites straddle the date line, their longitudes span less when counted from 0 to 360.
  const [plain, wrapped] = [0, 360].map((turn) =>
    sites.map(({ longitude }) => (longitude < 0 ? longitude + turn : longitude)),
  );
  const longitudes = extentOf(wrapped).span < extentOf(plain).span - 1 ? wrapped : plain;
  const [across, up] = [extentOf(longitudes), extentOf(sites.map(({ latitude }) => latitude))];
  const squeeze = Math.max(0.05, Math.cos(up.middle / DEGREES_PER_RAD));
  const [wide, high] = [Math.max(160, width - MARGIN.left - MARGIN.right), height - MARGIN.top - MARGIN.bottom];
  const pxPerDeg = Math.min((wide - 2 * MARGIN.inner) / (across.span * squeeze), (high - 2 * MARGIN.inner) / up.span);
  const [halfWide, halfHigh] = [wide / 2 / (pxPerDeg * squeeze), high / 2 / pxPerDeg];
  const x = scaleOf(across.middle - halfWide, across.middle + halfWide, MARGIN.left, MARGIN.left + wide);
  const y = scaleOf(up.middle - halfHigh, up.middle + halfHigh, MARGIN.top + high, MARGIN.top);
  const degrees = (value: number, [above, below]: string): string =>
    `${Number(Math.abs(value).toFixed(3))}°${value < 0 ? below : above}`;

  const entries = new Map(shape.map((entry) => [entry.site, entry]));
  const points = sites
    .map((site, at) => ({ ...site, x: x.at(longitudes[at]), y: y.at(site.latitude), entry: entries.get(site.site) }))
    .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
  const named = uncrowded(points.toReversed());
  return (
    <div ref={box}>
      <svg width={width} height={height} role="img" aria-label="Map of the sites">
        <Axes
          x={x}
          y={y}
          xTicks={ticksOf(x, 70).values.map((value) => [value, degrees(((value + 540) % 360) - 180, "EW")])}
          yTicks={ticksOf(y, 60)
            .values.filter((value) => Math.abs(value) <= 90)
            .map((value) => [value, degrees(value, "NS")])}
        />
        {points.map(({ site, severity, entry, ...at }) => (
          <g key={site} class="site" data-site={site}>
            <title>
              {site}: {MEANINGS[severity]}
              {entry && `, ${entry.magnitude.toFixed(2)} at ${Math.round(entry.angleDeg)}°`}
            </title>
            {entry && (
              <Arrow
                x={at.x}
                y={at.y}
                lengthPx={ARROW_PX.hidden + ARROW_PX.longest * entry.magnitude}
                angleDeg={entry.angleDeg}
              />
            )}
            <path class={`place ${severity}`} d={`M${at.x} ${at.y}${MARKERS[severity]}`} />
            {named.has(site) && (
              <text x={at.x} y={at.y + 22} text-anchor="middle">
                {shortened(site, 18)}
              </text>
            )}
          </g>
        ))}
      </svg>
      <ul class="legend">
        {SEVERITIES.map((severity) => (
          <li key={severity}>
            <svg width="18" height="18" aria-hidden="true">
              <path class={`place ${severity}`} d={`M9 9${MARKERS[severity]}`} />
            </svg>
            {MEANINGS[severity]}
          </li>
        ))}
      </ul>
    </div>
  );
}

function extentOf(values: number[]): { middle: number; span: number } {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { middle: (low + high) / 2, span: Math.max(MIN_SPAN_DEG, high - low) };
}

/** Returns the sites whose names can be drawn without overlap. Earlier sites take precedence. */
function uncrowded(points: { site: string; x: number; y: number }[]): Set<string> {
  const kept: typeof points = [];
  const halfOf = ({ site }: { site: string }): number => (LETTER_PX * Math.min(18, site.length)) / 2 + 4;
  for (const point of points) {
    const isClear = (other: typeof point): boolean =>
      Math.abs(other.y - point.y) > 30 || Math.abs(other.x - point.x) > halfOf(other) + halfOf(point);
    if (kept.every(isClear)) kept.push(point);
  }
  return new Set(kept.map(({ site }) => site));
}
