/** Bundles the page, and then the command line and the threads, into build/. */
import { chmod, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");

const page = await build({
  absWorkingDir: root,
  entryPoints: ["daemon/page/main.tsx", "daemon/page/page.css"],
  outdir: "build",
  write: false,
  bundle: true,
  minify: true,
  target: "es2022",
  logLevel: "warning",
});
const [script, style] = [".js", ".css"].map((end) =>
  JSON.stringify(page.outputFiles.find(({ path }) => path.endsWith(end))?.text),
);
await writeFile(join(root, "build/page.mjs"), `export const script = ${script};\nexport const style = ${style};\n`);

await build({
  absWorkingDir: root,
  entryPoints: {
    modewatch: "daemon/main.ts",
    "analysis-worker": "daemon/gateway/analysis-worker.ts",
    "crew-worker": "daemon/gateway/crew-worker.ts",
    "replay-worker": "daemon/web/replay-worker.ts",
  },
  outdir: "build",
  outExtension: { ".js": ".cjs" },
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  // It finds its native addon by its own path, so it must stay a package.
  external: ["@serialport/bindings-cpp"],
  supported: { "dynamic-import": false },
  define: { "import.meta.dirname": "__dirname" },
  banner: { js: "#!/usr/bin/env node" },
  // V8 keeps the source in memory, at two bytes a character if any comment is not Latin-1. Names stay, for stack traces.
  minifyWhitespace: true,
  lineLimit: 200,
  logLevel: "warning",
});
await chmod(join(root, "build/modewatch.cjs"), 0o755);
