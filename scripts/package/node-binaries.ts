/** The Node binaries that go into the executables, from npm, laid out where pkg looks before it downloads. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const NODE_VERSION = "22.24.0";

export const INTEGRITY_BY_ARCH = {
  arm64: "sha512-+QnrFxw9BR1/ucZqYz0vDhgTJ3twG6NC0w3zzOVRdeJvSGgE09t+FWRzTz2IRL2eNUkYx22WFoA28DKqe9mLHg==",
  x64: "sha512-vZYPlB3Ivt4JXaj4/JyQy3FOgL8BrEwEoNMhjDA5NgzfkuuoYq3alI41jqdAMjOXbTp1Uc4mLtkU4YJFeVkKIw==",
};

export type Arch = keyof typeof INTEGRITY_BY_ARCH;

/**
 * Returns the folder that holds bin/node and LICENSE.
 * The layout is pkg's own and undocumented, which is why its version is pinned.
 */
export function provideNode(arch: Arch, home: string): string {
  const cache = join(home, ".pkg-cache", "sea");
  const folder = join(cache, `node-v${NODE_VERSION}-linux-${arch}`);
  const binary = join(folder, "bin", "node");
  if (existsSync(`${binary}.ok`) && existsSync(join(folder, "LICENSE"))) return folder;

  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  execFileSync("npm", ["pack", "--silent", `node-linux-${arch}@${NODE_VERSION}`], { cwd: cache });
  const archive = join(cache, `node-linux-${arch}-${NODE_VERSION}.tgz`);
  const integrity = `sha512-${createHash("sha512").update(readFileSync(archive)).digest("base64")}`;
  if (integrity !== INTEGRITY_BY_ARCH[arch]) throw new Error(`${archive} is not the pinned Node: ${integrity}`);
  execFileSync("tar", ["-xzf", archive, "-C", folder, "--strip-components=1", "package/bin/node", "package/LICENSE"]);
  rmSync(archive);
  for (const marker of [`${folder}.tar.gz`, `${folder}.tar.gz.ok`, `${binary}.ok`]) writeFileSync(marker, "");
  return folder;
}
