/** Bundles the page, and then the command line and the threads, into build/, which then needs no node_modules. */
import { cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import { OUTLINE_FILE } from "../../daemon/page/documents/outline";
import { componentIn, packageFolders, thirdPartyFiles } from "../package/third-party";
import { bundleProgram, bundleThreads } from "./bundles";
import { compressedOutline, NATURAL_EARTH } from "./outline";

const root = join(import.meta.dirname, "../..");

/** These packages are in the serial addon, the kernels, the outline or the bundles' preamble, which no import reveals. */
const COMPILED_IN = ["node-addon-api", "assemblyscript", "esbuild", "world-atlas"];

const SQLITE_WASM = "node-sqlite3-wasm.wasm";

const page = await build({
  absWorkingDir: root,
  entryPoints: ["daemon/page/browser/main.tsx", "daemon/page/browser/page.css"],
  outdir: "build",
  write: false,
  metafile: true,
  bundle: true,
  minify: true,
  target: "es2022",
  logLevel: "warning",
});
const [script, style] = [".js", ".css"].map((end) =>
  JSON.stringify(page.outputFiles.find(({ path }) => path.endsWith(end))?.text),
);
await writeFile(join(root, "build/page.mjs"), `export const script = ${script};\nexport const style = ${style};\n`);

const metafiles = [page.metafile, await bundleProgram(), await bundleThreads()];
await cp(join(root, "node_modules/@serialport/bindings-cpp/prebuilds"), join(root, "build/prebuilds"), {
  recursive: true,
});
await writeFile(join(root, "build", OUTLINE_FILE), compressedOutline());
await cp(join(root, "node_modules/node-sqlite3-wasm/dist", SQLITE_WASM), join(root, "build", SQLITE_WASM));

const bundled = metafiles
  .flatMap(({ outputs }) => Object.values(outputs))
  .flatMap(({ inputs }) => Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0));
const folders = [...packageFolders(bundled), ...COMPILED_IN.map((name) => join("node_modules", name))];
const components = [...folders.map((folder) => componentIn(join(root, folder))), NATURAL_EARTH];
await writeFile(join(root, "build/components.json"), JSON.stringify(components));
for (const [name, text] of Object.entries(thirdPartyFiles(components)))
  await writeFile(join(root, "build", name), text);
