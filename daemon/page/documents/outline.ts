/** The coastlines and borders that the hub's map draws, already in its Mercator projection. */

/** The side of the square world, in the outline's units. One unit is 600 m at the equator. */
export const WORLD_UNITS = 65_536;
/** The build writes the outline to this file beside the bundle, so that a gateway never loads it. */
export const OUTLINE_FILE = "outline.json.gz";

export interface OutlinePiece {
  /** Left, top, right and bottom. */
  bounds: number[];
  /** An SVG path. */
  path: string;
}

export interface Outline {
  v: 1;
  land: OutlinePiece[];
  borders: OutlinePiece[];
}
