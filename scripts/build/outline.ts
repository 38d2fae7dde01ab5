/** Projects Natural Earth's 1:50m coastlines and borders, so that the page needs no library to draw them. */
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { type GeoGeometryObjects, geoMercator, geoStream } from "d3-geo";
import { feature, mesh } from "topojson-client";
import { type Outline, type OutlinePiece, WORLD_UNITS } from "../../daemon/page/documents/outline";
import type { Component } from "../package/third-party";

type Topology = Parameters<typeof mesh>[0];
type Collection = Extract<NonNullable<Parameters<typeof mesh>[1]>, { type: "GeometryCollection" }>;

export const NATURAL_EARTH: Component = {
  name: "natural-earth",
  version: "4.1.0",
  licence: "public domain",
  text: "Made with Natural Earth (naturalearthdata.com). Its map data is in the public domain, and free of copyright.",
};

const projection = geoMercator()
  .scale(WORLD_UNITS / (2 * Math.PI))
  .translate([WORLD_UNITS / 2, WORLD_UNITS / 2])
  .precision(0);

export function compressedOutline(): Buffer {
  const path = new URL(import.meta.resolve("world-atlas/countries-50m.json"));
  const topology: Topology = JSON.parse(readFileSync(path, "utf8"));
  const [land, countries] = [topology.objects.land, topology.objects.countries] as Collection[];
  const polygons = feature(topology, land).features.flatMap(({ geometry }) =>
    geometry.type === "MultiPolygon" ? geometry.coordinates : [],
  );
  const borders = mesh(topology, countries, (a, b) => a !== b).coordinates;
  const outline: Outline = {
    v: 1,
    land: polygons.flatMap((coordinates) => pieceOf({ type: "Polygon", coordinates })),
    borders: borders.flatMap((coordinates) => pieceOf({ type: "LineString", coordinates })),
  };
  return gzipSync(JSON.stringify(outline));
}

/** Steps between whole units are short numbers, which compress well. */
function pieceOf(geometry: GeoGeometryObjects): OutlinePiece[] {
  const lines: number[][][] = [];
  const ignore = (): void => {};
  geoStream(
    geometry,
    projection.stream({
      lineStart: () => lines.push([]),
      point: (x, y) => lines.at(-1)?.push([Math.round(x), Math.round(y)]),
      lineEnd: ignore,
      polygonStart: ignore,
      polygonEnd: ignore,
    }),
  );
  const [xs, ys] = [0, 1].map((axis) => lines.flat().map((point) => point[axis]));
  if (xs.length === 0) return [];
  const paths = lines.map((line) => {
    const steps = line.slice(1).flatMap(([x, y], at) => [x - line[at][0], y - line[at][1]]);
    return `M${line[0].join(" ")}l${steps.join(" ") || "0 0"}${geometry.type === "Polygon" ? "z" : ""}`;
  });
  const bounds = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
  return [{ bounds, path: paths.join("").replaceAll(" -", "-") }];
}
