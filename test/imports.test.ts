import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { scratchFolder } from "./support/files";
import { ROOT } from "./support/needs";

const ANALYSIS = ["signals", "estimators", "detection", "modes", "ringdown", "diagnosis", "alarms", "pipeline"];
/** The folders without I/O, in the order in which they may import each other. */
const STAGES = [
  "numerics",
  ...ANALYSIS.map((name) => `analysis/${name}`),
  "reports",
  "hub/model",
  "page/documents",
].map((name) => `daemon/${name}`);
const WIRING = ["daemon/gateway", "daemon/hub/service", "daemon/commands", "config"];

/** Lints each `[folder, code]` as a file of its own, under our settings. Returns those that `rule` lets pass. */
function passedBy(rule, cases) {
  const root = scratchFolder();
  copyFileSync(join(ROOT, ".biome.json"), join(root, ".biome.json"));
  const paths = cases.map(([folder, code], index) => {
    const path = join(folder, `case-${index}.ts`);
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), code);
    return path;
  });
  const flags = ["--vcs-enabled=false", "--max-diagnostics=none", "--reporter=json"];
  const { stdout } = spawnSync(join(ROOT, "node_modules/.bin/biome"), ["lint", ...flags, "."], { cwd: root });
  const refused = JSON.parse(stdout)
    .diagnostics.filter(({ category, severity }) => category === `lint/${rule}` && severity === "error")
    .map(({ location }) => location.path);
  return cases.filter((_, index) => !refused.includes(paths[index]));
}

const fromPackage = (folder, name, what = "{ thing }") => [folder, `import ${what} from "${name}";`];
const fromFolder = (folder, other, what) => fromPackage(folder, `${relative(folder, other)}/file`, what);

test("the linter refuses each import that points the wrong way", () => {
  const wrong = [
    ...[...STAGES, ...WIRING].map((other) => fromFolder("drivers/mqtt", other)),
    ...STAGES.flatMap((folder, at) => [
      ...[...STAGES.slice(at + 1), ...WIRING, "daemon/page/browser", "drivers/store"].map((other) =>
        fromFolder(folder, other),
      ),
      ...["node:fs", "node:fs/promises", "fs", "node:net", "node:timers", "mqtt"].map((name) =>
        fromPackage(folder, name),
      ),
    ]),
    fromFolder("daemon/numerics/linear", "daemon/analysis/signals"),
    fromFolder("daemon/reports/mqtt", "daemon/offline"),
    fromFolder("daemon/offline", "daemon/gateway"),
    fromFolder("daemon/gateway/http", "daemon/hub/model"),
    fromFolder("daemon/gateway", "daemon/commands"),
    fromFolder("daemon/hub/service", "daemon/gateway"),
    fromFolder("daemon/numerics", "drivers/samples"),
    fromFolder("daemon/analysis/ringdown/two-step", "daemon/analysis/alarms"),
    fromFolder("daemon/analysis/modes", "daemon/analysis/alarms", "type { Thing }"),
    fromFolder("daemon/reports", "drivers/store", "* as store"),
    ["daemon/analysis/signals", 'await import("node:fs");'],
    ["daemon/analysis/signals", 'export * from "../alarms/file";'],
    ...["daemon/page/browser", "daemon/page/browser/site"].flatMap((folder) => [
      ...[...WIRING, "drivers/store"].map((other) => fromFolder(folder, other)),
      ...["node:fs", "node:fs/promises"].map((name) => fromPackage(folder, name)),
    ]),
  ];
  const right = [
    ...STAGES.slice(1).flatMap((folder, at) => STAGES.slice(0, at + 1).map((other) => fromFolder(folder, other))),
    fromFolder("daemon/analysis/signals", "drivers/samples"),
    fromFolder("daemon/reports", "drivers/store", "type { Thing }"),
    fromFolder("daemon/page/browser", "daemon/page/documents"),
    fromPackage("drivers/store", "node:fs"),
  ];
  expect(passedBy("style/noRestrictedImports", [...wrong, ...right])).toEqual(right);
});

test("the linter refuses timers and the wall clock in the analysis, and Node's globals in the page", () => {
  const calls = [
    "Date.now()",
    "new Date()",
    "performance.now()",
    "process.hrtime()",
    "setTimeout(run)",
    "setInterval(run)",
    "setImmediate(run)",
    "globalThis.setTimeout(run)",
  ];
  const wrong = [
    ...STAGES.flatMap((folder) => calls.map((call) => [folder, call])),
    ["daemon/page/browser", "Buffer.from([])"],
    ["daemon/page/browser", "process.exit()"],
  ];
  const right = calls.map((call) => ["daemon/gateway", call]);
  expect(passedBy("style/noRestrictedGlobals", [...wrong, ...right])).toEqual(right);
});

test("the linter refuses an import circle, even one of types alone", () => {
  const importing = (index, what) => [
    "daemon/gateway",
    `import ${what} from "./case-${index}"; export type Thing = 1;`,
  ];
  const cases = [importing(1, "type { Other }"), importing(0, "{ other }"), importing(0, "{ third }")];
  expect(passedBy("suspicious/noImportCycles", cases)).toEqual([cases[2]]);
});

// The linter sees one file at a time, and tells a driver's types from its classes no better than by their capitals.
test("the analysis loads no driver that does I/O, by any way", async () => {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: STAGES.flatMap((folder) =>
      readdirSync(join(ROOT, folder), { recursive: true })
        .filter((name) => /(?<!\.d)\.ts$/.test(name) && !name.startsWith("kernels/"))
        .map((name) => join(folder, name)),
    ),
    bundle: true,
    platform: "node",
    packages: "external",
    external: ["#kernels", "#page"],
    outdir: scratchFolder(),
    write: false,
    metafile: true,
  });
  const loaded = Object.values(metafile.inputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  expect(new Set(loaded.filter((path) => path.startsWith("node:")))).toEqual(new Set(["node:crypto", "node:path"]));
});
