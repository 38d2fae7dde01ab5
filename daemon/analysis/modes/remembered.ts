/** The listed modes and their ids, in the form that is carried across a restart. */
import type { Catalogue, StoredEntry } from "./catalogue";
import { EMPTY_TRACKER, type TrackerState } from "./tracker";

export interface RememberedModes {
  /** No mode, spectral line or oscillation has had this id or a higher one. */
  nextId: number;
  modes: (StoredEntry & { id: number; firstSeen: number })[];
}

/** The largest entries of a shape are enough to know it again. */
const SHAPE_ENTRIES = 6;

export function rememberedModes({ entries }: Catalogue, { known, nextId }: TrackerState): RememberedModes {
  const rounded = (value: number): number => Number(value.toPrecision(4));
  const modes = entries.flatMap(({ key, frequencyHz, dampingPct, shape, seenS }) => {
    const mode = known.find(({ catalogueKey }) => catalogueKey === key);
    if (!mode) return [];
    return {
      ...{ id: mode.id, firstSeen: mode.firstSeen, seenS },
      ...{ frequencyHz: rounded(frequencyHz), dampingPct: rounded(dampingPct) },
      shape: shape.slice(0, SHAPE_ENTRIES).map(({ channel, magnitude, angleDeg }) => ({
        channel,
        magnitude: rounded(magnitude),
        angleDeg: Math.round(angleDeg),
      })),
    };
  });
  return { nextId, modes };
}

/** Its keys are those that a catalogue gives to the same modes. */
export function restoredTracker(remembered: RememberedModes = { nextId: 1, modes: [] }): TrackerState {
  const { nextId, modes } = remembered;
  return {
    ...EMPTY_TRACKER,
    nextId: Math.max(nextId, ...modes.map(({ id }) => id + 1)),
    known: modes.map(({ id, firstSeen, ...latest }, at) => ({
      id,
      firstSeen,
      latest,
      lineage: "natural",
      catalogueKey: at + 1,
    })),
  };
}
