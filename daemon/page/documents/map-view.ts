/** Which part of the world the hub's map shows. Places are in the outline's units, and the world repeats sideways. */
import { DEGREES_PER_RAD } from "../../../drivers/samples/layout";
import { WORLD_UNITS } from "./outline";

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

/** The point is the place at the map's centre. */
export interface View extends Point {
  pxPerUnit: number;
}

/** Mercator's square ends at this latitude. */
const MAX_LATITUDE_DEG = 85;
/** The closest view has about 10 m to a pixel, which parts two sites in one substation. */
const MAX_PX_PER_UNIT = 64;
/** A first view shows at least this much, about 3°, so that a lone site has some coast or border around it. */
const MIN_FITTED_UNITS = 500;
/** Room for the arrow and the name of an outermost site. */
const PADDING_PX = 56;

export function placeOf({ latitude, longitude }: { latitude: number; longitude: number }): Point {
  const latitudeRad = Math.max(-MAX_LATITUDE_DEG, Math.min(MAX_LATITUDE_DEG, latitude)) / DEGREES_PER_RAD;
  return {
    x: WORLD_UNITS * (0.5 + longitude / 360),
    y: WORLD_UNITS * (0.5 - Math.asinh(Math.tan(latitudeRad)) / (2 * Math.PI)),
  };
}

/** The view leaves out the widest gap in longitude, which need not be the one across the date line. */
export function fittedView(places: Point[], { width, height }: Size): View {
  if (places.length === 0) return { x: WORLD_UNITS / 2, y: WORLD_UNITS / 2, pxPerUnit: width / WORLD_UNITS };
  const xs = places.map(({ x }) => x).sort((a, b) => a - b);
  const gaps = xs.map((x, at) => x - (at > 0 ? xs[at - 1] : xs[xs.length - 1] - WORLD_UNITS));
  const widest = Math.max(...gaps);
  const ys = places.map(({ y }) => y);
  const [top, bottom, across] = [Math.min(...ys), Math.max(...ys), WORLD_UNITS - widest];
  const fitting = (px: number, units: number): number =>
    Math.max(px / 2, px - 2 * PADDING_PX) / Math.max(MIN_FITTED_UNITS, units);
  return {
    x: (xs[gaps.indexOf(widest)] + across / 2) % WORLD_UNITS,
    y: (top + bottom) / 2,
    pxPerUnit: Math.min(fitting(width, across), fitting(height, bottom - top)),
  };
}

export function pixelOf(place: Point, view: View, { width, height }: Size): Point {
  const east = place.x - view.x - WORLD_UNITS * Math.round((place.x - view.x) / WORLD_UNITS);
  return { x: width / 2 + east * view.pxPerUnit, y: height / 2 + (place.y - view.y) * view.pxPerUnit };
}

/** Zooms by `factor`, and brings what was at the pixel `from` to the pixel `to`. */
export function movedView(view: View, { width, height }: Size, from: Point, to: Point, factor: number): View {
  const least = Math.min(view.pxPerUnit, width / WORLD_UNITS);
  const pxPerUnit = Math.max(least, Math.min(MAX_PX_PER_UNIT, view.pxPerUnit * factor));
  const x = view.x + (from.x - width / 2) / view.pxPerUnit - (to.x - width / 2) / pxPerUnit;
  const y = view.y + (from.y - height / 2) / view.pxPerUnit - (to.y - height / 2) / pxPerUnit;
  return { x: x - WORLD_UNITS * Math.floor(x / WORLD_UNITS), y: Math.max(0, Math.min(WORLD_UNITS, y)), pxPerUnit };
}
