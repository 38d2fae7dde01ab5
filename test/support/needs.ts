import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");
export const PYTHON = "/usr/bin/python3";
// Debian puts the broker in sbin, which an ordinary user's PATH lacks.
process.env.PATH += ":/usr/sbin";

export const shared = (path = "") => join(ROOT, "../shared/recordings", path);

function isThere(thing) {
  if (thing === "recordings") return existsSync(shared());
  if (thing === "mount namespaces") return spawnSync("unshare", ["--mount", "true"]).status === 0;
  if (["numpy", "scipy", "sklearn", "cbor2", "prometheus_client", "scapy"].includes(thing))
    return spawnSync(PYTHON, ["-c", `import ${thing}`]).status === 0;
  if (thing.includes("/")) return existsSync(thing);
  return process.env.PATH.split(":").some((folder) => existsSync(join(folder, thing)));
}

/** Skips the test where a peer, a file, a privilege or the shared recordings are missing, and fails it in CI. */
export function needs(skip, ...things) {
  const missing = things.filter((thing) => !isThere(thing));
  if (missing.length === 0) return;
  const message = `needs ${missing.join(", ")}; see docs/developer/development.md`;
  if (process.env.CI === "true") throw new Error(message);
  console.warn(`skipped: ${message}`);
  skip(message);
}
