/**
 * The numbers that must go on rising across restarts.
 *
 * The local outputs use a number before any sync has finished. So each number is also noted in issued.json, which is
 * never synced and so never waits for a sync. That note outlives the process but not a power cut, after which the
 * numbers leap.
 */
import { constants } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import type { Disk } from "./disk";
import { makeFolder } from "./folder";
import { Repeater } from "./repeater";
import { openStateFile } from "./state-file";

const count = z.int().min(0);
const storedSchema = z.object({
  v: z.literal(1),
  lastEventSeq: count,
  lastAlarmId: count,
  run: count.default(0),
  /** The kernel's id for the boot in which the daemon is running, or null after it has stopped in good order. */
  bootId: z.string().nullable().default(null),
});

interface Counters {
  lastEventSeq: number;
  lastAlarmId: number;
}

export interface CounterOptions {
  disk: Disk;
  stateDir: string;
  hostTime: number;
  bootId: string | null;
  /** The highest numbers in the other files. */
  elsewhere: Counters;
  /** No number is written before this resolves. Otherwise a crash could keep a number without its event. */
  after(): Promise<void>;
  warn(message: string): void;
}

export interface CounterStore {
  initial: Counters;
  /** Higher than that of any earlier run, if either the disk or the host's clock is right. */
  run: number;
  /** Resolves once the numbers would outlive the process. */
  note(counters: Counters): Promise<void>;
  save(counters: Counters): Promise<void>;
  saveLast(counters: Counters): Promise<void>;
  /** Why the last save failed, or null. */
  problem(): string | null;
}

/** Far more than are given between two syncs, and as many as a usual site gives in weeks without a disk. */
const LEAP: Counters = { lastEventSeq: 1000, lastAlarmId: 100 };
/** The note is written over in place, which works on a full disk too, so it always has the same length. */
const NOTE_BYTES = 160;

/** Never rejects: without a disk the daemon counts in memory and says so. */
export async function openCounterStore(options: CounterOptions): Promise<CounterStore> {
  const { disk, stateDir, hostTime, bootId, elsewhere, after, warn } = options;
  const file = await openStateFile({
    ...{ disk, after, warn },
    path: join(stateDir, "counters.json"),
    schema: storedSchema,
    holds: "event numbers",
    ifLost: "events may be numbered from 1",
  });
  const notePath = join(stateDir, "issued.json");
  const noted = await disk
    .run("writes", async () => storedSchema.parse(JSON.parse(await readFile(notePath, "utf8"))))
    .catch(() => null);
  const stored = [file.initial, noted].flatMap((each) => each ?? []);
  const lastRun = Math.max(0, ...stored.map(({ run }) => run));
  const ofLastRun = stored.filter(({ run }) => run === lastRun);
  const wasCutOff = ofLastRun.length > 0 && ofLastRun.every((each) => ![null, bootId].includes(each.bootId));
  if (wasCutOff) warn("the machine went down while the daemon ran, so event numbers and alarm ids leap ahead");
  const first = (key: keyof Counters): number =>
    Math.max(elsewhere[key], ...stored.map((each) => each[key])) + (wasCutOff ? LEAP[key] : 0);
  const initial = { lastEventSeq: first("lastEventSeq"), lastAlarmId: first("lastAlarmId") };
  const run = Math.max(lastRun + 1, Math.floor(hostTime));
  let latest: z.output<typeof storedSchema> = { v: 1, ...initial, run, bootId };

  const notes = new Repeater(async () => {
    const text = `${JSON.stringify(latest).padEnd(NOTE_BYTES)}\n`;
    await after();
    const write = async (): Promise<void> => {
      await makeFolder(stateDir);
      await writeFile(notePath, text, { flag: constants.O_WRONLY | constants.O_CREAT });
    };
    // The other files say what is wrong with the disk.
    await disk.run("writes", write).catch(() => {});
  });

  function note(counters: Counters): Promise<void> {
    latest = { ...latest, ...counters };
    return notes.ask();
  }

  const save = (counters: Counters): Promise<void> => file.save({ ...latest, ...counters });
  void note(initial);
  // Saving at once shows a wrong stateDir at commissioning, not at the first alarm.
  void save(initial);
  return {
    ...{ initial, run, note, save, problem: file.problem },
    async saveLast(counters) {
      latest = { ...latest, bootId: null };
      await Promise.all([note(counters), save(counters)]);
    },
  };
}
