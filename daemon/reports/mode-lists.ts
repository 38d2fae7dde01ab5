/** Keeps faint spectral lines apart from the modes in a list, so that they never take a mode's place. */
import type { Mode } from "./records";
import { relativeAmplitude } from "./relative-amplitude";

type Marked = Pick<Mode, "spectralLine">;

export function modesAndLines<Entry extends Marked>(all: Entry[]): { modes: Entry[]; lines: Entry[] } {
  return { modes: all.filter((each) => !each.spectralLine), lines: all.filter((each) => each.spectralLine) };
}

export function linesLast<Entry extends Marked>(all: Entry[]): Entry[] {
  const { modes, lines } = modesAndLines(all);
  return [...modes, ...lines];
}

/** The lines that are nearest to their default amplitude thresholds, in their given order. */
export function largestLines<Line extends Pick<Mode, "amplitude" | "unit">>(lines: Line[], count: number): Line[] {
  const bySize = lines.toSorted((a, b) => relativeAmplitude(b) - relativeAmplitude(a) || b.amplitude - a.amplitude);
  const largest = new Set(bySize.slice(0, count));
  return lines.filter((line) => largest.has(line));
}
