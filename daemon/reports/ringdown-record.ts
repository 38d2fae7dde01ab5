/** The published record of a ringdown. Its field names are a public contract. */
import type { RingdownFit } from "../tracking/ringdown";
import { figuresOf, type Mode, rounded } from "./records";

export interface RingdownMode extends Pick<Mode, "frequencyHz" | "amplitude" | "unit" | "channel" | "shape"> {
  dampingPct: number;
  energy: number;
}

export interface Ringdown {
  start: number;
  end: number;
  r2: number;
  modes: RingdownMode[];
}

export function ringdownRecord({ start, end, r2, modes }: RingdownFit): Ringdown {
  return {
    start: rounded(start, 3),
    end: rounded(end, 3),
    r2: rounded(r2, 4),
    modes: modes.map((mode) => ({
      energy: rounded(mode.energy, 3),
      ...figuresOf(mode),
      dampingPct: rounded(mode.dampingPct, 2),
    })),
  };
}
