/** The numbers that must go on rising across restarts. */
import { join } from "node:path";
import * as z from "zod";
import { openStateFile } from "./state-file";

const storedSchema = z.object({ v: z.literal(1), lastEventSeq: z.int().min(0), lastAlarmId: z.int().min(0) });

type Counters = Omit<z.output<typeof storedSchema>, "v">;

export interface CounterStore {
  initial: Counters;
  save(counters: Counters): void;
  /** Why the last save failed, or null. */
  problem(): string | null;
}

/** Never throws: without a disk the daemon counts in memory and says so. */
export function openCounterStore(stateDir: string, warn: (message: string) => void): CounterStore {
  const file = openStateFile({
    path: join(stateDir, "counters.json"),
    schema: storedSchema,
    holds: "event numbers",
    ifLost: "events are numbered from 1",
    warn,
  });
  const initial = { lastEventSeq: file.initial?.lastEventSeq ?? 0, lastAlarmId: file.initial?.lastAlarmId ?? 0 };
  const save = (counters: Counters): void => file.save({ v: 1, ...counters });
  // Saving at once shows a wrong stateDir at commissioning, not at the first alarm.
  save(initial);
  return { initial, save, problem: file.problem };
}
