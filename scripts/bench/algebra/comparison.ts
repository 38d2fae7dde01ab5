/**
 * Shows which of the product's own matrix routines are worth keeping. Each comparison times one whole update of a
 * method as it is, and again with a routine replaced by ml-matrix.
 */
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Plugin } from "esbuild";
import type { Estimate } from "../../../daemon/analysis/estimators/estimate";
import type { Method } from "../../../daemon/analysis/estimators/method-names";
import type { Case, Result } from "../case";
import { checkClose, cpuSecondsEach, type Round, resultOf } from "../contest";
import type * as replacements from "./replacements";
import type * as workloads from "./workloads";

type Routine = keyof typeof replacements;

interface Comparison {
  /** These are replaced together. */
  routines: Routine[];
  method: Method;
  channels: number;
}

const COMPARISONS: Comparison[] = [
  { routines: ["hankelGram"], method: "pencil", channels: 16 },
  { routines: ["chosenVectors"], method: "pencil", channels: 16 },
  // `ringdown` fits each channel alone.
  { routines: ["eigenvalues"], method: "pencil", channels: 1 },
  { routines: ["hankelProducts"], method: "ssi", channels: 16 },
  { routines: ["principalAxes", "principalComponents"], method: "ssi", channels: 16 },
  { routines: ["tridiagonalValues", "twistedVectors"], method: "ssi", channels: 16 },
  { routines: ["whitenerOf"], method: "n4sid", channels: 16 },
  { routines: ["rowProducts", "weightedSums"], method: "n4sid", channels: 16 },
  { routines: ["eigenvectorsAt"], method: "n4sid", channels: 16 },
  { routines: ["factorise", "solveFactorised"], method: "vote", channels: 16 },
  { routines: ["polynomialRoots"], method: "vote", channels: 16 },
  { routines: ["leadingProjector"], method: "vote", channels: 16 },
];

/** A routine that saves less than this should give way to ml-matrix. */
const TARGET_RATIO = 1.1;
/** Many short rounds, since some ratios are small beside the changes in a shared machine's speed. */
const ROUNDS = 61;
const ROUND_S = 0.02;
const WARM_UP_S = 1;

/** The benchmark runs from its bundle in build/. */
const FOLDER = join(import.meta.dirname, "../scripts/bench/algebra");
const load = createRequire(join(FOLDER, "comparison.ts"));

export const ALGEBRA_CASE: Case = {
  name: "ml-matrix",
  async measure() {
    const results: Result[] = [];
    for (const comparison of COMPARISONS) results.push(await compare(comparison));
    return results;
  },
};

async function compare({ routines, method, channels }: Comparison): Promise<Result> {
  const title = `${routines.join(" and ")} against ml-matrix, in a ${channels}-channel ${method} update`;
  const ours = (await workloadsWith([])).updateOf(method, channels);
  const theirs = (await workloadsWith(routines)).updateOf(method, channels);
  checkClose(title, figuresOf(ours()), figuresOf(theirs()), 1e-4);
  for (const run of [ours, theirs]) cpuSecondsEach(run, WARM_UP_S);
  const rounds = Array.from(
    { length: ROUNDS },
    (): Round => ({ oursS: cpuSecondsEach(ours, ROUND_S), theirsS: cpuSecondsEach(theirs, ROUND_S) }),
  );
  return resultOf({ title, targetRatio: TARGET_RATIO }, rounds);
}

function figuresOf(estimates: Estimate[]): number[] {
  return estimates
    .toSorted((a, b) => a.frequencyHz - b.frequencyHz)
    .flatMap(({ frequencyHz, dampingPct, sightings }) => [frequencyHz, dampingPct, sightings[0].amplitude]);
}

/** Each side is a bundle of its own, so that V8 compiles it as it would in the product. */
async function workloadsWith(routines: Routine[]): Promise<typeof workloads> {
  // esbuild looks for its executable beside its own files, so it cannot be part of the benchmark's bundle.
  const { build }: typeof import("esbuild") = load("esbuild");
  const folder = mkdtempSync(join(tmpdir(), "modewatch-bench-"));
  const outfile = join(folder, "workloads.cjs");
  try {
    const entryPoints = [join(FOLDER, "workloads.ts")];
    await build({ entryPoints, outfile, bundle: true, platform: "node", plugins: [replacing(routines)] });
    return load(outfile);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Renames each routine where it is defined, and imports the replacement under its name. */
function replacing(routines: Routine[]): Plugin {
  const from = JSON.stringify(join(FOLDER, "replacements.ts"));
  return {
    name: "replacements",
    setup(bundler) {
      const unseen = new Set(routines);
      bundler.onLoad({ filter: /daemon\/numerics\/.*\.ts$/ }, ({ path }) => {
        let contents = readFileSync(path, "utf8");
        for (const name of routines) {
          const definition = new RegExp(`^(export )?function ${name}\\(`, "m");
          if (definition.test(contents)) unseen.delete(name);
          contents = contents.replace(
            definition,
            `import { ${name} } from ${from}; export { ${name} }; function _${name}(`,
          );
        }
        return { contents, loader: "ts" };
      });
      bundler.onEnd(() => ({ errors: [...unseen].map((name) => ({ text: `${name} is not defined in numerics` })) }));
    },
  };
}
