/** Writes dist/: an executable and a Debian package for each architecture, a dependency list, and checksums. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeDebianPackage } from "./debian";
import { writeExecutable } from "./executable";
import { type Arch, INTEGRITY_BY_ARCH, NODE_VERSION, provideNode } from "./node-binaries";
import { type Component, componentIn, packageFolders, thirdPartyFiles } from "./third-party";

const root = join(import.meta.dirname, "../..");
const dist = join(root, "dist");
const pkgHome = join(root, "build", "pkg-home");
const ARCHES = Object.keys(INTEGRITY_BY_ARCH) as Arch[];

/** What the executables contain besides the bundles: Node, and pkg's bootstrap with the packages bundled into it. */
function runtimeComponents(nodeFolder: string): Component[] {
  const pkg = "node_modules/@yao-pkg/pkg";
  const bootstrap = readFileSync(join(root, pkg, "prelude/sea-bootstrap.bundle.js"), "utf8");
  const folders = [pkg, ...packageFolders(bootstrap.match(/(?<=^\/\/ )node_modules\/.*/gm) ?? [])];
  const text = readFileSync(join(nodeFolder, "LICENSE"), "utf8").trim();
  return [
    { name: "node", version: NODE_VERSION, licence: "MIT, and those of its own parts", text },
    ...folders.map((folder) => componentIn(join(root, folder))),
  ];
}

/** SOURCE_DATE_EPOCH, else the last commit's time, else now. */
function findSourceDate(): Date {
  const commit = spawnSync("git", ["log", "-1", "--format=%ct"], { cwd: root, encoding: "utf8" }).stdout;
  return new Date(1000 * (Number(process.env.SOURCE_DATE_EPOCH ?? commit) || Math.floor(Date.now() / 1000)));
}

const hostArch = ARCHES.find((arch) => arch === process.arch);
if (process.platform !== "linux" || !hostArch) throw new Error("packaging needs Linux on x64 or arm64");
if (["dpkg-deb", "readelf"].some((tool) => spawnSync(tool, ["--version"]).error))
  throw new Error("packaging needs dpkg-deb and readelf; install dpkg and binutils");

// The modes of the staged files become those of the installed ones.
process.umask(0o022);
rmSync(dist, { recursive: true, force: true });
mkdirSync(dist);
for (const arch of ARCHES) provideNode(arch, pkgHome);
const nodeFolder = provideNode(hostArch, pkgHome);

const bundled: Component[] = JSON.parse(readFileSync(join(root, "build/components.json"), "utf8"));
const notices = thirdPartyFiles([...bundled, ...runtimeComponents(nodeFolder)]);
for (const [name, text] of Object.entries(notices)) writeFileSync(join(dist, name), text);

const sourceDate = findSourceDate();
await Promise.all(
  ARCHES.map(async (arch) => {
    const executable = await writeExecutable(arch, join(nodeFolder, "bin/node"), pkgHome);
    await writeDebianPackage({ arch, executable, notices, sourceDate });
  }),
);

const sums: string[] = [];
for (const name of readdirSync(dist).sort()) {
  const content = readFileSync(join(dist, name));
  sums.push(`${createHash("sha256").update(content).digest("hex")}  ${name}\n`);
  console.log(`dist/${name}: ${(content.length / 1e6).toFixed(1)} MB`);
}
writeFileSync(join(dist, "SHA256SUMS"), sums.join(""));
