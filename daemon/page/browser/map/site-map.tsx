/** Sites on a map that pans and zooms, with one mode's shape as arrows and an incident's origin marked. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { DEGREES_PER_RAD } from "../../../../drivers/samples/layout";
import { LABEL_HEIGHT_PX, type Labelled, labelBoxes } from "../../documents/map-labels";
import { fittedView, movedView, pixelOf, placeOf, type Size, type View } from "../../documents/map-view";
import { Arrow } from "../charts/arrow";
import { useWidth } from "../charts/sizing";
import { shortened } from "../words";
import { type Move, useGestures, ZOOM_STEP } from "./gestures";
import { Land } from "./land";
import {
  Legend,
  MARKER_RADIUS_PX,
  Marker,
  MEANINGS,
  ORIGIN_RADIUS_PX,
  OriginMark,
  SITE_STATES,
  type SiteState,
} from "./markers";

interface Placed {
  site: string;
  latitude: number;
  longitude: number;
  state: SiteState;
}

interface ShapeEntry {
  site: string;
  magnitude: number;
  angleDeg: number;
}

interface SiteMapProps {
  sites: Placed[];
  shape: ShapeEntry[];
  origin: string | null;
  onChoose(site: string): void;
}

interface Shown extends Placed, Labelled {
  isOrigin: boolean;
  /** Markers and arrows shrink in a crowd, and those of calm sites do so first. */
  scale: number;
  arrow?: ShapeEntry & { lengthPx: number };
}

const HEIGHT_PX = { least: 320, most: 480 };
/** The first part of an arrow lies under its site's marker. */
const ARROW_PX = { hidden: 14, longest: 36 };
/** With less room than this for each site, the markers would hide the land and each other. */
const CROWD = { squarePxPerSite: 2500, scale: 0.55 };
const MAX_NAME_LETTERS = 24;
/** As in map.css. The bold weight is measured, so that there is room for either. */
const LABEL_FONT = "700 12px system-ui, sans-serif";

let ruler: CanvasRenderingContext2D | null = null;

export function SiteMap({ sites, shape, origin, onChoose }: SiteMapProps): VNode {
  const [box, width] = useWidth();
  const size = { width, height: Math.min(HEIGHT_PX.most, Math.max(HEIGHT_PX.least, width)) };
  // Until the user moves the map, it follows the sites as they appear.
  const [chosenView, setChosenView] = useState<View | null>(null);
  const view = chosenView ?? fittedView(sites.map(placeOf), size);
  const move: Move = (from, to, factor) => setChosenView((last) => movedView(last ?? view, size, from, to, factor));
  const centre = { x: size.width / 2, y: size.height / 2 };
  const gestures = useGestures(move, centre);

  const shown = width > 0 ? shownSites({ sites, shape, origin }, view, size) : [];
  const labels = labelBoxes(shown, (site) => widthOf(labelOf(site)), size);
  return (
    <div ref={box} class="map">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys pan the map while it has the focus. */}
      <div class="map-view" role="application" aria-label="Map of the sites" tabIndex={0} {...gestures}>
        <svg {...size} role="presentation">
          {width > 0 && <Land view={view} size={size} />}
          <g>
            {shown.toReversed().map((site) => (
              <Site key={site.site} shown={site} isNamed={labels.has(site)} onChoose={onChoose} />
            ))}
          </g>
          <g class="names">
            {[...labels].map(([site, { x, y, width }]) => (
              <text key={site.site} class={site.isOrigin ? "strong" : ""} x={x + width / 2} y={y + LABEL_HEIGHT_PX / 2}>
                {labelOf(site)}
              </text>
            ))}
          </g>
        </svg>
      </div>
      <div class="map-foot">
        <Legend
          states={new Set(sites.map(({ state }) => state))}
          hasOrigin={sites.some(({ site }) => site === origin)}
        />
        <div class="map-buttons">
          <button type="button" aria-label="Zoom in" onClick={() => move(centre, centre, ZOOM_STEP)}>
            +
          </button>
          <button type="button" aria-label="Zoom out" onClick={() => move(centre, centre, 1 / ZOOM_STEP)}>
            −
          </button>
          <button type="button" disabled={chosenView === null} onClick={() => setChosenView(null)}>
            Show all sites
          </button>
        </div>
      </div>
    </div>
  );
}

/** Only a named site is a stop for the Tab key, since a thousand stops would trap the user. */
function Site({
  shown,
  isNamed,
  onChoose,
}: { shown: Shown; isNamed: boolean } & Pick<SiteMapProps, "onChoose">): VNode {
  const { site, state, x, y, scale, arrow, isOrigin } = shown;
  const phase = arrow ? `, ${arrow.magnitude.toFixed(2)} at ${Math.round(arrow.angleDeg)}°` : "";
  return (
    // biome-ignore lint/a11y/useSemanticElements: SVG has no button element.
    <g
      class={isOrigin ? "site origin" : "site"}
      data-site={site}
      transform={`translate(${x.toFixed(1)} ${y.toFixed(1)}) scale(${scale})`}
      role="button"
      tabindex={isNamed ? 0 : -1}
      onClick={() => onChoose(site)}
      onKeyDown={(event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        onChoose(site);
      }}
    >
      <title>{`${site}: ${MEANINGS[state]}${isOrigin ? ", the origin" : ""}${phase}`}</title>
      <circle class="reach" r={ORIGIN_RADIUS_PX - 2} />
      {arrow && <Arrow x={0} y={0} lengthPx={arrow.lengthPx} angleDeg={arrow.angleDeg} />}
      {isOrigin && <OriginMark />}
      <Marker state={state} />
    </g>
  );
}

/** The sites in view, with the highest priority first. */
function shownSites({ sites, shape, origin }: Omit<SiteMapProps, "onChoose">, view: View, size: Size): Shown[] {
  const entries = new Map(shape.map((entry) => [entry.site, entry]));
  const inView = sites
    .map((site) => ({ ...site, ...pixelOf(placeOf(site), view, size), isOrigin: site.site === origin }))
    .filter(({ x, y }) => x >= 0 && y >= 0 && x <= size.width && y <= size.height);
  const room = (size.width * size.height) / CROWD.squarePxPerSite;
  const troubledCount = inView.filter(({ state }) => state !== "calm").length;
  const priorityOf = ({ isOrigin, state }: (typeof inView)[0]): number =>
    isOrigin ? SITE_STATES.length : SITE_STATES.indexOf(state);
  return inView
    .sort((a, b) => priorityOf(b) - priorityOf(a))
    .map((site) => {
      const isCrowded = (site.state === "calm" ? inView.length : troubledCount) > room;
      const scale = isCrowded && !site.isOrigin ? CROWD.scale : 1;
      const radiusPx = scale * (site.isOrigin ? ORIGIN_RADIUS_PX : MARKER_RADIUS_PX);
      const marked = { ...site, scale, radiusPx, needsAttention: priorityOf(site) > 0 };
      const entry = entries.get(site.site);
      if (!entry) return marked;
      const [lengthPx, angleRad] = [
        ARROW_PX.hidden + ARROW_PX.longest * entry.magnitude,
        entry.angleDeg / DEGREES_PER_RAD,
      ];
      const tip = {
        x: site.x + scale * lengthPx * Math.cos(angleRad),
        y: site.y - scale * lengthPx * Math.sin(angleRad),
      };
      return { ...marked, arrow: { ...entry, lengthPx }, tip };
    });
}

function labelOf({ site, isOrigin }: Shown): string {
  return `${isOrigin ? "Origin: " : ""}${shortened(site, MAX_NAME_LETTERS)}`;
}

function widthOf(text: string): number {
  ruler ??= document.createElement("canvas").getContext("2d");
  if (!ruler) return LABEL_HEIGHT_PX * text.length;
  ruler.font = LABEL_FONT;
  return ruler.measureText(text).width;
}
