/** A stand-in for a worn flash card, for any program that is started with its environment. It needs a C compiler. */
import { execFileSync } from "node:child_process";
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export interface SlowDisk {
  env: { LD_PRELOAD: string; SLOW_DISK: string };
  /** Takes effect at once, for syncs that are under way too. */
  setSyncMs(ms: number): void;
}

export const FOR_EVER_MS = 2e9;

export function slowDisk(folder: string): SlowDisk {
  const [library, setting] = [join(folder, "slow-disk.so"), join(folder, "sync-ms")];
  execFileSync("cc", ["-shared", "-fPIC", "-o", library, join(import.meta.dirname, "slow-disk.c")]);
  return {
    env: { LD_PRELOAD: library, SLOW_DISK: setting },
    setSyncMs(ms) {
      writeFileSync(`${setting}.new`, `${ms}`);
      renameSync(`${setting}.new`, setting);
    },
  };
}
