/** Bundles the command line and the threads. */
import { chmod, mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type BuildOptions, build, type Metafile, type Plugin, transform } from "esbuild";

const root = join(import.meta.dirname, "../..");
const PROGRAM = join(root, "build/modewatch.cjs");
const PARTS = join(root, "build/parts");

const serialAddon: Plugin = {
  name: "serial-addon",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/serialport-bindings$/ }, () => ({
      path: join(root, "scripts/package/serial-addon.ts"),
    }));
  },
};

/**
 * V8 keeps the source code in memory, at two bytes a character if any comment is not Latin-1. Identifiers are kept for
 * stack traces.
 */
const COMPACT = {
  platform: "node",
  target: "node20",
  minifyWhitespace: true,
  lineLimit: 200,
  logLevel: "warning",
} as const;

const BUNDLE = {
  ...COMPACT,
  absWorkingDir: root,
  outdir: "build",
  outExtension: { ".js": ".cjs" },
  bundle: true,
  metafile: true,
  plugins: [serialAddon],
} satisfies BuildOptions;

export async function bundleThreads(): Promise<Metafile> {
  const { metafile } = await build({
    ...BUNDLE,
    entryPoints: {
      "analysis-worker": "daemon/gateway/threads/analysis-worker.ts",
      "spectrum-worker": "daemon/gateway/threads/spectrum-worker.ts",
      "replay-worker": "daemon/gateway/http/replay-worker.ts",
      "history-worker": "daemon/hub/history/history-worker.ts",
    },
    format: "cjs",
    supported: { "dynamic-import": false },
    define: { "import.meta.dirname": "__dirname" },
  });
  return metafile;
}

/**
 * What lies behind an `import()` goes into build/parts, so that a process holds only the code that it uses. esbuild splits
 * only ES modules, and Node's loader for those costs memory, so each part is then turned into CommonJS.
 */
export async function bundleProgram(): Promise<Metafile> {
  const { metafile, outputFiles } = await build({
    ...BUNDLE,
    entryPoints: { modewatch: "daemon/main.ts" },
    inject: ["scripts/package/simd-check.ts"],
    format: "esm",
    splitting: true,
    chunkNames: "parts/[name]-[hash]",
    write: false,
  });
  await rm(PARTS, { recursive: true, force: true });
  await mkdir(PARTS);
  await Promise.all(
    outputFiles.map(async ({ path, text }) => writeFile(path, await asCommonJs(text, path === PROGRAM))),
  );
  await chmod(PROGRAM, 0o755);
  return metafile;
}

async function asCommonJs(source: string, isProgram: boolean): Promise<string> {
  const { code } = await transform(source, {
    ...COMPACT,
    format: "cjs",
    supported: { "dynamic-import": false },
    define: { "import.meta.dirname": isProgram ? "__dirname" : "__buildFolder" },
    banner: isProgram
      ? "#!/usr/bin/env node"
      : '"use strict";const __buildFolder=require("node:path").dirname(__dirname);',
    // No export is ever reassigned, and a getter would slow each call from another part.
    footer: "module.exports={__esModule:true,...module.exports};",
  });
  return code;
}
