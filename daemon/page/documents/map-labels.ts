/** Finds room for the names on the hub's map. A name that has none is left out until the user zooms in. */
import type { Point, Size } from "./map-view";

export interface Box extends Point, Size {}

export interface Labelled extends Point {
  /** Half the side of the marker. */
  radiusPx: number;
  /** Where the site's arrow ends, if it has one. */
  tip?: Point;
  /** Such a site's name may cover the marker of one that needs no attention. */
  needsAttention: boolean;
}

export const LABEL_HEIGHT_PX = 16;
const GAP_PX = 3;
/** More names than this cannot be read at a glance, and trying them all would slow a drag. */
const MAX_TRIED = 120;
/** Below, above, right, left, and then the corners. */
const SIDES = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [1, 1],
  [-1, 1],
  [1, -1],
  [-1, -1],
];

function overlap(a: Box, b: Box): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

function around({ x, y }: Point, radiusPx: number): Box {
  return { x: x - radiusPx, y: y - radiusPx, width: 2 * radiusPx, height: 2 * radiusPx };
}

function arrowBoxes({ x, y, tip }: Labelled): Box[] {
  if (!tip) return [];
  return [0.4, 0.6, 0.8, 1].map((share) => around({ x: x + share * (tip.x - x), y: y + share * (tip.y - y) }, GAP_PX));
}

/** Earlier sites take precedence, and the first is named even in a crowd. No box overlaps another or leaves the map. */
export function labelBoxes<Site extends Labelled>(
  sites: Site[],
  widthOf: (site: Site) => number,
  map: Size,
): Map<Site, Box> {
  const markersOf = (group: Site[]): Box[] => group.map((site) => around(site, site.radiusPx));
  const [markers, urgent] = [markersOf(sites), markersOf(sites.filter(({ needsAttention }) => needsAttention))];
  const everything = [...markers, ...sites.flatMap(arrowBoxes)];
  const boxes = new Map<Site, Box>();
  for (const [rank, site] of sites.slice(0, MAX_TRIED).entries()) {
    const [width, height, reach] = [widthOf(site), LABEL_HEIGHT_PX, site.radiusPx + GAP_PX];
    const taken = [...boxes.values()].map((box) => ({ ...box, x: box.x - GAP_PX, width: box.width + 2 * GAP_PX }));
    const free = SIDES.map(([right, down]) => {
      const x = site.x - width / 2 + right * (reach + width / 2);
      const y = site.y - height / 2 + down * (reach + height / 2);
      // A name above or below its site slides sideways to stay on the map.
      return { x: right === 0 ? Math.max(0, Math.min(map.width - width, x)) : x, y, width, height };
    })
      .filter(({ x, y }) => x >= 0 && y >= 0 && x + width <= map.width && y + height <= map.height)
      .filter((box) => !taken.some((other) => overlap(box, other)));
    const clearOf = (obstacles: Box[]): Box | undefined =>
      free.find((box) => !obstacles.some((other) => overlap(box, other)));
    const box =
      clearOf(everything) ?? clearOf(site.needsAttention ? urgent : markers) ?? (rank === 0 ? free[0] : undefined);
    if (box) boxes.set(site, box);
  }
  return boxes;
}
