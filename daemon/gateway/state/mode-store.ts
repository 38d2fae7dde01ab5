/** Keeps the known modes and their ids across a restart, in modes.json. */
import { join } from "node:path";
import type { Disk } from "../../../drivers/store/disk";
import { openStateFile } from "../../../drivers/store/state-file";
import type { RememberedModes } from "../../analysis/pipeline/carry-over";
import { savedModesSchema } from "./saved-state";

export interface ModeStore {
  initial: RememberedModes | undefined;
  note(modes: RememberedModes): void;
  saveIfDue(uptimeS: number): Promise<void>;
  save(uptimeS: number): Promise<void>;
  problem(): string | null;
}

/**
 * A new mode is saved soon, so that a power cut cannot change its id. Otherwise only the figures by which a mode is
 * known again have drifted, and flash wears out.
 */
const SAVE_EVERY_S = { newMode: 60, drift: 6 * 3600 };
/**
 * Passing oscillations and spectral lines take ids too. The file reserves this many ahead, so that it need not be written
 * for each, and no id is given twice after a power cut.
 */
const RESERVED_IDS = 50;

export async function openModeStore(disk: Disk, stateDir: string, warn: (message: string) => void): Promise<ModeStore> {
  const file = await openStateFile({
    disk,
    path: join(stateDir, "modes.json"),
    schema: savedModesSchema,
    holds: "the modes' ids",
    ifLost: "the modes are learned again, under new ids",
    warn,
  });
  let saved: RememberedModes = file.initial ?? { nextId: 1, modes: [] };
  let latest: RememberedModes | null = null;
  let savedAtS = Number.NEGATIVE_INFINITY;

  function write(modes: RememberedModes, uptimeS: number): Promise<void> {
    [saved, savedAtS] = [modes, uptimeS];
    return file.save({ v: 1, ...modes });
  }

  return {
    initial: file.initial ?? undefined,
    note(modes) {
      latest = modes;
    },
    async saveIfDue(uptimeS) {
      if (!latest || uptimeS - savedAtS < SAVE_EVERY_S.newMode) return;
      const isNews =
        latest.nextId > saved.nextId || latest.modes.some(({ id }) => saved.modes.every((old) => old.id !== id));
      const hasDrifted = uptimeS - savedAtS >= SAVE_EVERY_S.drift && latest.modes.length > 0;
      if (isNews || hasDrifted || file.problem())
        await write({ ...latest, nextId: latest.nextId + RESERVED_IDS }, uptimeS);
    },
    async save(uptimeS) {
      if (latest) await write(latest, uptimeS);
    },
    problem: file.problem,
  };
}
