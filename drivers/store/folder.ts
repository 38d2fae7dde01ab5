import { mkdir, stat } from "node:fs/promises";
import { dirname } from "node:path";

/**
 * Makes a folder and its parents. Node's `recursive` option is not used, because it loops for ever where a parent exists
 * but accepts no new entry, as a removed folder does.
 */
export async function makeFolder(path: string): Promise<void> {
  const statsOf = (own: string) => stat(own).catch(() => null);
  if ((await statsOf(path))?.isDirectory()) return;
  const parent = dirname(path);
  if (parent !== path && !(await statsOf(parent))) await makeFolder(parent);
  try {
    await mkdir(path);
  } catch (error) {
    if (!(await statsOf(path))?.isDirectory()) throw error;
  }
}

/** Whether an operation failed because there is no such file. */
export function isAbsent(error: unknown): boolean {
  return ["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "");
}
