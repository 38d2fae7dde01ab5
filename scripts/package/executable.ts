/** Packs the bundles, Node and the serial addon into one file. */
import { execFile } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { OUTLINE_FILE } from "../../daemon/page/documents/outline";
import { version } from "../../package.json";
import { type Arch, NODE_VERSION } from "./node-binaries";

const root = join(import.meta.dirname, "../..");
const WORKERS = ["analysis-worker.cjs", "spectrum-worker.cjs", "replay-worker.cjs", "history-worker.cjs"];
const ASSETS = [OUTLINE_FILE, "node-sqlite3-wasm.wasm"];

const run = promisify(execFile);

/** The serial addon that suits the executable, as a path under build/. */
export function addonFor(arch: Arch): string {
  const folder = `prebuilds/linux-${arch}`;
  const name = readdirSync(join(root, "build", folder)).find((file) => file.endsWith(".glibc.node"));
  if (!name) throw new Error(`serialport has no glibc addon in ${folder}`);
  return `${folder}/${name}`;
}

/** `pkgHome` holds the Node binaries. pkg itself needs Node 22, so it runs on `hostNode`. Returns the file's path. */
export async function writeExecutable(arch: Arch, hostNode: string, pkgHome: string): Promise<string> {
  const stage = join(root, "build", `pkg-${arch}`);
  const addon = addonFor(arch);
  rmSync(stage, { recursive: true, force: true });
  for (const file of ["modewatch.cjs", "parts", ...WORKERS, ...ASSETS, addon])
    cpSync(join(root, "build", file), join(stage, file), { recursive: true });
  const pkg = { scripts: [...WORKERS, "parts/*.cjs"], assets: [...ASSETS, "prebuilds/*/*.node"] };
  const manifest = join(stage, "package.json");
  writeFileSync(manifest, JSON.stringify({ name: "modewatch", version, bin: "modewatch.cjs", pkg }));

  const output = join(root, "dist", `modewatch-linux-${arch}`);
  const target = `node${NODE_VERSION}-linux-${arch}`;
  const pkgBin = join(root, "node_modules/@yao-pkg/pkg/lib-es5/bin.js");
  const { stderr } = await run(hostNode, [pkgBin, manifest, "--sea", "--targets", target, "--output", output], {
    env: { ...process.env, HOME: pkgHome },
  });
  process.stderr.write(stderr);
  rmSync(stage, { recursive: true });
  blankTemporaryName(output);

  // pkg has been seen to exit 0 without putting the program in.
  const reported = arch === process.arch ? (await run(output, ["--version"])).stdout.trim() : version;
  if (reported !== version) throw new Error(`${output} reports version ${reported}, not ${version}`);
  return output;
}

/** Blanks the random name of pkg's work folder in its bootstrap's file name. Nothing else differs between builds. */
function blankTemporaryName(executable: string): void {
  const bytes = readFileSync(executable);
  const end = bytes.indexOf("/sea-main.js");
  const start = end - "XXXXXX".length;
  if (end < 0 || bytes.lastIndexOf("pkg-sea-", end) + "pkg-sea-".length !== start)
    throw new Error(`${executable} does not hold pkg's bootstrap`);
  writeFileSync(executable, bytes.fill("X", start, end));
}
