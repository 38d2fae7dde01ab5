/** A small private file system that can really be filled. It needs no root, and disappears when the trial ends. */
import { spawn } from "node:child_process";
import { mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export interface Disk {
  stateDir: string;
  fill(): void;
  free(): void;
  /** The total size of the files under `stateDir`. */
  usedBytes(): number;
  close(): void;
}

const SIZE_BYTES = 48 << 20;

export async function openDisk(mountPoint: string): Promise<Disk> {
  mkdirSync(mountPoint);
  const script = `mount -t tmpfs -o size=${SIZE_BYTES} soak "$0" && echo mounted && exec cat`;
  const holder = spawn("unshare", ["--user", "--map-root-user", "--mount", "sh", "-c", script, mountPoint]);
  await new Promise((resolve, reject) => {
    holder.stdout.once("data", resolve);
    holder.stderr.once("data", (text) => reject(new Error(`a small disk cannot be mounted: ${text}`)));
    holder.once("error", reject);
  });
  // The mount exists only in the holder's namespace, and is reached through that process.
  const root = join(`/proc/${holder.pid}/root`, mountPoint);
  const [stateDir, ballast] = [join(root, "state"), join(root, "ballast")];
  return {
    stateDir,
    fill() {
      try {
        writeFileSync(ballast, Buffer.alloc(SIZE_BYTES), { flag: "a" });
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ENOSPC") throw error;
      }
    },
    free: () => rmSync(ballast, { force: true }),
    usedBytes: () =>
      readdirSync(stateDir, { recursive: true, encoding: "utf8" })
        .map((name) => statSync(join(stateDir, name), { throwIfNoEntry: false }))
        .reduce((total, stats) => total + (stats?.isFile() ? stats.size : 0), 0),
    close: () => void holder.kill(),
  };
}
