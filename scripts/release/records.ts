/** The records of the releases, in test/released/<commit>/. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./builds";
import type { Contract } from "./contract/contract";
import type { Part } from "./observe";
import type { Checked } from "./observers/configuration";

export const RECORDS = join(ROOT, "test/released");
export const STATE_DIR = "state-dir";

/** Each field is a JSON file of the same name. */
export interface Files {
  release: { commit: string; version: string };
  /** A part that was added after the release was recorded is absent. */
  contracts: Partial<Record<Part, Contract>>;
  configurations: Checked[];
  /** What the release itself read back from its `stateDir`. */
  state: Record<string, unknown>;
}

export interface Release extends Files {
  name: string;
  stateDir: string;
}

export function recordedReleases(): Release[] {
  const names = readdirSync(RECORDS).filter((name) => /^[0-9a-f]{7}$/.test(name));
  return names.map((name) => {
    const read = (file: keyof Files) => JSON.parse(readFileSync(join(RECORDS, name, `${file}.json`), "utf8"));
    return {
      name,
      stateDir: join(RECORDS, name, STATE_DIR),
      release: read("release"),
      contracts: read("contracts"),
      configurations: read("configurations"),
      state: read("state"),
    };
  });
}
