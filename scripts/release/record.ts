/** `npm run release:record -- COMMIT` builds that commit, runs it, and writes its record. docs/developer/releases.md has the rest. */
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join, relative } from "node:path";
import { buildOf, fileAt, fullHashOf, ROOT } from "./builds";
import { contractBreaches } from "./contract/contract";
import { valueBreaches } from "./contract/values";
import { OBSERVERS, observe, type Part } from "./observe";
import { recordConfigurations } from "./observers/configuration";
import { readState, writeState } from "./observers/state";
import { type Files, RECORDS, STATE_DIR } from "./records";
import { type Program, Rig } from "./rig/rig";

async function record(commit: string): Promise<void> {
  console.log(`Building ${commit}`);
  const program = await buildOf(commit);
  await Rig.use(async (rig) => {
    const draft = rig.folder();
    const files: Files = {
      release: { commit, version: (await rig.start(program, ["--version"]).stdout()).trim() },
      configurations: await recordConfigurations(program, fileAt(commit, "config/example.yaml")),
      state: await recordState(program, join(draft, STATE_DIR)),
      contracts: await recordContracts(program),
    };
    for (const [name, content] of Object.entries(files))
      writeFileSync(join(draft, `${name}.json`), `${jsonText(content, name === "contracts" ? 4 : 2)}\n`);
    refuseLocalPaths(draft);
    const folder = join(RECORDS, commit.slice(0, 7));
    rmSync(folder, { recursive: true, force: true });
    cpSync(draft, folder, { recursive: true });
    console.log(`Wrote ${relative(ROOT, folder)}`);
  });
}

async function recordContracts(program: Program): Promise<Files["contracts"]> {
  const contracts: Files["contracts"] = {};
  for (const part of Object.keys(OBSERVERS) as Part[]) {
    console.log(`Observing: ${part}`);
    const seen = await observe(program, part);
    for (const statement of seen.refuted()) console.warn(`  not true of this release, so not recorded: ${statement}`);
    contracts[part] = seen.contract();
    refuseChance(contractBreaches(seen.contract(), (await observe(program, part)).contract()));
  }
  return contracts;
}

async function recordState(program: Program, stateDir: string): Promise<Files["state"]> {
  console.log("Writing a stateDir and reading it back");
  await Rig.use((rig) => writeState(rig, program, stateDir));
  const read = () => Rig.use((rig) => readState(rig, program, stateDir));
  const state = await read();
  refuseChance(valueBreaches(state, await read()));
  return state;
}

/** Everything is observed twice. What a release shows only by chance would make the guard fail by chance. */
function refuseChance(breaches: string[]): void {
  if (breaches.length > 0) throw new Error(`a second run of the release differs:\n  ${breaches.join("\n  ")}`);
}

function refuseLocalPaths(folder: string): void {
  for (const file of readdirSync(folder, { recursive: true, withFileTypes: true }).filter((each) => each.isFile())) {
    const text = readFileSync(join(file.parentPath, file.name), "utf8");
    const path = [ROOT, tmpdir(), homedir()].find((local) => text.includes(`${local}/`));
    if (path) throw new Error(`${file.name} would hold the local path ${path}`);
  }
}

/** Breaks lines only down to `depth`, so that the files stay small and each line is one record. */
function jsonText(value: unknown, depth: number, indent = ""): string {
  if (depth === 0 || typeof value !== "object" || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const lines = Object.entries(value).map(
    ([key, inner]) =>
      `\n${indent} ${isList ? "" : `${JSON.stringify(key)}: `}${jsonText(inner, depth - 1, `${indent} `)}`,
  );
  const inside = lines.length > 0 ? `${lines.join(",")}\n${indent}` : "";
  return isList ? `[${inside}]` : `{${inside}}`;
}

const hash = process.argv.length === 3 ? fullHashOf(process.argv[2]) : null;
if (hash) await record(hash);
else {
  console.error("Name one commit of this repository: npm run release:record -- COMMIT");
  process.exitCode = 2;
}
