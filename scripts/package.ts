/** Packs the bundles in build/ into one executable for each architecture, in dist/. */
import { execFileSync } from "node:child_process";
import { rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { version } from "../package.json";
import { type Arch, INTEGRITY_BY_ARCH, NODE_VERSION, provideNode } from "./node-binaries";

const root = join(import.meta.dirname, "..");
const home = join(root, "build", "pkg-home");
const ARCHES = Object.keys(INTEGRITY_BY_ARCH) as Arch[];

const hostArch = ARCHES.find((arch) => arch === process.arch);
if (process.platform !== "linux" || !hostArch) throw new Error("packaging needs Linux on x64 or arm64");
// pkg itself needs Node 22, whichever Node runs this script.
const hostNode = provideNode(hostArch, home);

for (const arch of ARCHES) {
  provideNode(arch, home);
  const manifest = join(root, "build", "package.json");
  const pkg = {
    scripts: ["analysis-worker.cjs", "crew-worker.cjs", "replay-worker.cjs"],
    assets: [`../node_modules/@serialport/bindings-cpp/prebuilds/linux-${arch}/*.glibc.node`],
  };
  writeFileSync(manifest, JSON.stringify({ name: "modewatch", version, bin: "modewatch.cjs", pkg }));

  const output = join(root, "dist", `modewatch-linux-${arch}`);
  rmSync(output, { force: true });
  const target = `node${NODE_VERSION}-linux-${arch}`;
  const pkgBin = join(root, "node_modules/@yao-pkg/pkg/lib-es5/bin.js");
  execFileSync(hostNode, [pkgBin, manifest, "--sea", "--targets", target, "--output", output], {
    env: { ...process.env, HOME: home },
    stdio: ["ignore", "ignore", "inherit"],
  });
  rmSync(manifest);

  // pkg has been seen to exit 0 without putting the program in.
  const reported = arch === hostArch ? execFileSync(output, ["--version"], { encoding: "utf8" }).trim() : version;
  if (reported !== version) throw new Error(`${output} reports version ${reported}, not ${version}`);
  console.log(`dist/modewatch-linux-${arch}: ${Math.round(statSync(output).size / 1e6)} MB`);
}
