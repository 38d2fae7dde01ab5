/** A small JSON document under stateDir that a power cut leaves either old or new, never torn. */
import { closeSync, fsyncSync, openSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { z } from "zod";
import { messageOf } from "../samples/input-error";
import { makeFolder } from "./folder";

/** Many times the size of the largest file, which is levels.json at the largest site. */
const MAX_FILE_BYTES = 32 << 20;

export interface StateFileOptions<Content> {
  path: string;
  schema: z.ZodType<Content>;
  /** For the warnings: what it holds, and what follows if it cannot be read. */
  holds: string;
  ifLost: string;
  warn(message: string): void;
}

export interface StateFile<Content> {
  /** Null if there was no file, or if it could not be understood. */
  initial: Content | null;
  save(content: Content): void;
  /** Why the last save failed, or null. */
  problem(): string | null;
}

/** Never throws: without a disk the daemon works from memory and says so. */
export function openStateFile<Content>(options: StateFileOptions<Content>): StateFile<Content> {
  const { path, schema, holds, ifLost, warn } = options;
  let problem: string | null = null;

  function read(): Content | null {
    try {
      const stats = statSync(path);
      if (stats.isFile() && stats.size <= MAX_FILE_BYTES) return schema.parse(JSON.parse(readFileSync(path, "utf8")));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "ENOENT" || code === "ENOTDIR") return null;
    }
    setAside();
    return null;
  }

  function setAside(): void {
    const aside = `${path}.unreadable`;
    try {
      renameSync(path, aside);
      warn(`${path} is damaged or from a later release; it is kept as ${aside}, and ${ifLost}`);
    } catch (error) {
      warn(`${path} cannot be read, so ${ifLost}: ${messageOf(error)}`);
    }
  }

  function save(content: Content): void {
    try {
      makeFolder(dirname(path));
      writeFileSync(`${path}.new`, `${JSON.stringify(content)}\n`, { flush: true });
      renameSync(`${path}.new`, path);
      flush(dirname(path));
      problem = null;
    } catch (error) {
      if (!problem) warn(`stateDir cannot be written, so ${holds} will not survive a restart: ${messageOf(error)}`);
      problem = messageOf(error);
    }
  }

  return { initial: read(), save, problem: () => problem };
}

/** Syncs a file or a folder. A new name survives a power cut only once its folder is on disk. */
export function flush(path: string): void {
  const handle = openSync(path, "r");
  try {
    fsyncSync(handle);
  } finally {
    closeSync(handle);
  }
}
