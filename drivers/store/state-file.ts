/** A small JSON document under stateDir that a power cut leaves either old or new, never torn. */
import { readFile, rename, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import type { z } from "zod";
import { messageOf } from "../samples/input-error";
import type { Disk, Lane } from "./disk";
import { isAbsent, makeFolder } from "./folder";
import { Repeater } from "./repeater";

/** Many times the size of the largest file, which is levels.json at the largest site. */
const MAX_FILE_BYTES = 32 << 20;

export interface StateFileOptions<Content> {
  disk: Disk;
  lane?: Lane;
  path: string;
  schema: z.ZodType<Content>;
  /** For the warnings: what it holds, and what follows if it cannot be read. */
  holds: string;
  ifLost: string;
  /** Each save waits for this, so that the file is never ahead of another that it depends on. */
  after?(): Promise<void>;
  warn(message: string): void;
}

export interface StateFile<Content> {
  /** Null if there was no file, or if it could not be understood. */
  initial: Content | null;
  /** Resolves once this content, or a later one, has been saved or has failed. It need not be awaited. */
  save(content: Content): Promise<void>;
  settled(): Promise<void>;
  /** Why the last save failed, or null. */
  problem(): string | null;
}

/** Never rejects: without a disk the daemon works from memory and says so. */
export async function openStateFile<Content>(options: StateFileOptions<Content>): Promise<StateFile<Content>> {
  const { disk, lane = "files", path, schema, holds, ifLost, after, warn } = options;
  let problem: string | null = null;
  let latest = "";

  async function read(): Promise<Content | null> {
    try {
      const stats = await stat(path);
      if (stats.isFile() && stats.size <= MAX_FILE_BYTES) return schema.parse(JSON.parse(await readFile(path, "utf8")));
    } catch (error) {
      if (isAbsent(error)) return null;
    }
    await rename(path, `${path}.unreadable`);
    warn(`${path} is damaged or from a later release; it is kept as ${path}.unreadable, and ${ifLost}`);
    return null;
  }

  const saves = new Repeater(async () => {
    const [text, draft] = [latest, `${path}.new`];
    latest = "";
    try {
      await after?.();
      await disk.run(lane, () => makeFolder(dirname(path)).then(() => writeFile(draft, text)));
      await disk.sync(lane, draft);
      await disk.run(lane, () => rename(draft, path));
      await disk.sync(lane, dirname(path));
      problem = null;
    } catch (error) {
      if (!problem) warn(`stateDir cannot be written, so ${holds} will not survive a restart: ${messageOf(error)}`);
      problem = messageOf(error);
    }
  });

  return {
    initial: await disk.run("writes", read).catch((error: unknown) => {
      warn(`${path} cannot be read, so ${ifLost}: ${messageOf(error)}`);
      return null;
    }),
    save(content) {
      latest = `${JSON.stringify(content)}\n`;
      return saves.ask();
    },
    settled: () => saves.settled(),
    problem: () => problem,
  };
}
