/** Builds a commit from the repository's history, once, into build/released/. */
import { execFile, execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Program } from "./rig/rig";

export const ROOT = join(import.meta.dirname, "../..");
export const PRESENT_BUILD: Program = { path: join(ROOT, "build/modewatch.cjs") };
const CACHE = join(ROOT, "build/released");

const run = promisify(execFile);

/** Null where git, the history or that commit is missing. */
export function fullHashOf(commit: string): string | null {
  const args = ["rev-parse", "--verify", "--quiet", "--end-of-options", `${commit}^{commit}`];
  const { status, stdout } = spawnSync("git", args, { cwd: ROOT, encoding: "utf8" });
  return status === 0 ? stdout.trim() : null;
}

export function fileAt(hash: string, path: string): string {
  return execFileSync("git", ["show", `${hash}:${path}`], { cwd: ROOT, encoding: "utf8" });
}

export async function buildOf(hash: string): Promise<Program> {
  const folder = join(CACHE, hash);
  const program = { path: join(folder, "modewatch.cjs") };
  if (existsSync(program.path)) return program;
  mkdirSync(CACHE, { recursive: true });
  const source = mkdtempSync(join(CACHE, "source-"));
  try {
    await run("git", ["archive", "--output", join(source, "source.tar"), hash], { cwd: ROOT });
    await run("tar", ["-xf", "source.tar"], { cwd: source });
    if (hasDependenciesOf(source)) symlinkSync(join(ROOT, "node_modules"), join(source, "node_modules"));
    else await run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"], { cwd: source });
    await run("npm", ["run", "--silent", "build"], { cwd: source });
    // The rename is atomic, so an interrupted build leaves nothing that looks whole. A parallel one may have won.
    if (!existsSync(folder)) renameSync(join(source, "build"), folder);
  } finally {
    rmSync(source, { recursive: true, force: true });
  }
  return program;
}

/** Whether this checkout has installed each package of that lock file, at the same version. */
function hasDependenciesOf(source: string): boolean {
  const read = (path: string) => JSON.parse(readFileSync(path, "utf8"));
  const locked: Record<string, { version: string; optional?: boolean }> = read(
    join(source, "package-lock.json"),
  ).packages;
  return Object.entries(locked).every(([place, { version, optional }]) => {
    const manifest = join(ROOT, place, "package.json");
    // Optional packages are mostly the binaries of other platforms.
    return place === "" || (existsSync(manifest) ? read(manifest).version === version : optional);
  });
}
