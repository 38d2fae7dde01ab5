/** Bundles the page, and then the command line and the threads, into build/, which then needs no node_modules. */
import { chmod, cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { OUTLINE_FILE } from "../../daemon/page/documents/outline";
import { componentIn, packageFolders, thirdPartyFiles } from "../package/third-party";
import { compressedOutline, NATURAL_EARTH } from "./outline";

const root = join(import.meta.dirname, "../..");

/** These packages are in the serial addon, the kernels, the outline or the bundles' preamble, which no import reveals. */
const COMPILED_IN = ["node-addon-api", "assemblyscript", "esbuild", "world-atlas"];

const SQLITE_WASM = "node-sqlite3-wasm.wasm";

const serialAddon: Plugin = {
  name: "serial-addon",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/serialport-bindings$/ }, () => ({
      path: join(root, "scripts/package/serial-addon.ts"),
    }));
  },
};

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

const program = await build({
  absWorkingDir: root,
  entryPoints: {
    modewatch: "daemon/main.ts",
    "analysis-worker": "daemon/gateway/threads/analysis-worker.ts",
    "spectrum-worker": "daemon/gateway/threads/spectrum-worker.ts",
    "replay-worker": "daemon/gateway/http/replay-worker.ts",
    "history-worker": "daemon/hub/history/history-worker.ts",
  },
  outdir: "build",
  outExtension: { ".js": ".cjs" },
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  metafile: true,
  plugins: [serialAddon],
  inject: ["scripts/package/simd-check.ts"],
  supported: { "dynamic-import": false },
  define: { "import.meta.dirname": "__dirname" },
  banner: { js: "#!/usr/bin/env node" },
  // V8 keeps the source code in memory, at two bytes a character if any comment is not Latin-1. Identifiers are kept
  // for stack traces.
  minifyWhitespace: true,
  lineLimit: 200,
  logLevel: "warning",
});
await chmod(join(root, "build/modewatch.cjs"), 0o755);
await cp(join(root, "node_modules/@serialport/bindings-cpp/prebuilds"), join(root, "build/prebuilds"), {
  recursive: true,
});
await writeFile(join(root, "build", OUTLINE_FILE), compressedOutline());
await cp(join(root, "node_modules/node-sqlite3-wasm/dist", SQLITE_WASM), join(root, "build", SQLITE_WASM));

const bundled = [page, program]
  .flatMap(({ metafile }) => Object.values(metafile.outputs))
  .flatMap(({ inputs }) => Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0));
const folders = [...packageFolders(bundled), ...COMPILED_IN.map((name) => join("node_modules", name))];
const components = [...folders.map((folder) => componentIn(join(root, folder))), NATURAL_EARTH];
await writeFile(join(root, "build/components.json"), JSON.stringify(components));
for (const [name, text] of Object.entries(thirdPartyFiles(components)))
  await writeFile(join(root, "build", name), text);
