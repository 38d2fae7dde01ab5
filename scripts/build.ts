/** Bundles the command line and the threads into build/. */
import { chmod } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");

await build({
  absWorkingDir: root,
  entryPoints: {
    modewatch: "daemon/main.ts",
    "analysis-worker": "daemon/gateway/analysis-worker.ts",
    "crew-worker": "daemon/gateway/crew-worker.ts",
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
  logLevel: "warning",
});
await chmod(join(root, "build/modewatch.cjs"), 0o755);
