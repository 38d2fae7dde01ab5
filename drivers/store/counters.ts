/** The numbers that must go on rising across restarts. */
import { closeSync, fsyncSync, mkdirSync, openSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { messageOf } from "../samples/input-error";

const FILE_NAME = "counters.json";
const storedSchema = z.object({ v: z.literal(1), lastEventSeq: z.int().min(0), lastAlarmId: z.int().min(0) });

export type Counters = Omit<z.output<typeof storedSchema>, "v">;

export interface CounterStore {
  initial: Counters;
  save(counters: Counters): void;
  /** Why the last save failed, or null. */
  problem(): string | null;
}

/** Never throws: without a disk the daemon counts in memory and says so. */
export function openCounterStore(stateDir: string, warn: (message: string) => void): CounterStore {
  const path = join(stateDir, FILE_NAME);
  let problem: string | null = null;

  function read(): Counters {
    try {
      const { lastEventSeq, lastAlarmId } = storedSchema.parse(JSON.parse(readFileSync(path, "utf8")));
      return { lastEventSeq, lastAlarmId };
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== "ENOENT" && code !== "ENOTDIR") setAside();
      return { lastEventSeq: 0, lastAlarmId: 0 };
    }
  }

  function setAside(): void {
    const aside = `${path}.unreadable`;
    try {
      renameSync(path, aside);
      warn(`${path} is damaged or from a later release; it is kept as ${aside}, and events are numbered from 1`);
    } catch (error) {
      warn(`${path} cannot be read, so events are numbered from 1: ${messageOf(error)}`);
    }
  }

  function save(counters: Counters): void {
    try {
      mkdirSync(stateDir, { recursive: true });
      writeFileSync(`${path}.new`, `${JSON.stringify({ v: 1, ...counters })}\n`, { flush: true });
      renameSync(`${path}.new`, path);
      flushFolder(stateDir);
      problem = null;
    } catch (error) {
      if (!problem)
        warn(`stateDir cannot be written, so event numbers will not survive a restart: ${messageOf(error)}`);
      problem = messageOf(error);
    }
  }

  const initial = read();
  // Saving at once shows a wrong stateDir at commissioning, not at the first alarm.
  save(initial);
  return { initial, save, problem: () => problem };
}

/** The rename lasts through a power cut only once the folder is on disk. */
function flushFolder(path: string): void {
  const folder = openSync(path, "r");
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}
