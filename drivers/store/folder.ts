import { existsSync, mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";

/** With its parents. Node's own `recursive` spins for good where a parent exists but takes no entry, as a removed one does. */
export function makeFolder(path: string): void {
  const parent = dirname(path);
  if (parent !== path && !existsSync(parent)) makeFolder(parent);
  try {
    mkdirSync(path);
  } catch (error) {
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw error;
  }
}
