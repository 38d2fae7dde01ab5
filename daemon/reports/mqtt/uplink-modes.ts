/** Cuts the list of modes to what the uplink carries. */
import { largestLines, modesAndLines } from "../mode-lists";
import type { Mode } from "../records";
import type { Payloads } from "./topics";

const MAX_LINES = 4;
const MAX_SHAPE_ENTRIES = 8;
/**
 * Shapes are over half of a compact message, and a site that uses that encoding pays for each byte. So the modes that
 * are at rest share this many entries, and a spectral line has only its own channel's.
 */
const SHARED_SHAPE_ENTRIES = 40;

export function uplinkModes(all: Mode[], encoding: Payloads["meta"]["encoding"]): Mode[] {
  const { modes, lines } = modesAndLines(all);
  const share = Math.max(1, Math.floor(SHARED_SHAPE_ENTRIES / modes.length));
  const entriesOf = ({ spectralLine, trend, angle }: Mode): number => {
    if (encoding !== "cbor") return MAX_SHAPE_ENTRIES;
    if (spectralLine) return 1;
    return trend || angle ? MAX_SHAPE_ENTRIES : Math.min(MAX_SHAPE_ENTRIES, share);
  };
  return [...modes, ...largestLines(lines, MAX_LINES)].map((mode) => withShortShape(mode, entriesOf(mode)));
}

export function withShortShape<Shaped extends Pick<Mode, "shape">>(mode: Shaped, entries = MAX_SHAPE_ENTRIES): Shaped {
  return { ...mode, shape: mode.shape.slice(0, entries) };
}
