/** The published record of a ringdown. Its field names are a public contract. */

import type { Observation } from "../analysis/modes/observation";
import type { Group } from "../analysis/ringdown/groups";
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
  /** `size` counts a group's channels, since MQTT cuts the list short. */
  groups: (Group & { size: number })[];
}

type Fit = Pick<Ringdown, "start" | "end" | "r2"> & { modes: Observation[]; groups: Group[] };

export function ringdownRecord({ start, end, r2, modes, groups }: Fit): Ringdown {
  return {
    start: rounded(start, 3),
    end: rounded(end, 3),
    r2: rounded(r2, 4),
    modes: modes.map((mode) => ({
      energy: rounded(mode.energy, 3),
      ...figuresOf(mode),
      dampingPct: rounded(mode.dampingPct, 2),
    })),
    groups: groups.map((group) => ({
      ...group,
      frequencyHz: rounded(group.frequencyHz, 4),
      dampingPct: rounded(group.dampingPct, 2),
      size: group.channels.length,
    })),
  };
}
