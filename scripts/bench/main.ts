/** Speed beside numpy, SciPy, scikit-learn and ml-matrix, and the daemon's load. docs/speed.md gives the results. */
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { section } from "../../daemon/reports/text";
import { messageOf } from "../../drivers/samples/input-error";
import { ALGEBRA_CASE } from "./algebra/comparison";
import type { Case, Result } from "./case";
import { DAEMON_CASES } from "./daemon";
import { FFDD_CASE } from "./ffdd";
import { METHOD_CASES } from "./methods";
import { RINGDOWN_CASES } from "./ringdown";

const CASES: Case[] = [...RINGDOWN_CASES, FFDD_CASE, ...METHOD_CASES, ALGEBRA_CASE, ...DAEMON_CASES];

async function main(): Promise<void> {
  const { only } = parseArgs({ options: { only: { type: "string", default: "" } } }).values;
  const chosen = CASES.filter(({ name }) => new RegExp(only, "i").test(name));
  if (chosen.length === 0) throw new Error(`--only takes any of ${CASES.map(({ name }) => name).join(", ")}`);
  const results: Result[] = [];
  for (const { name, measure } of chosen) {
    console.error(`Measuring ${name}`);
    // One case that fails should not cost the others' figures.
    const own = await measure().catch((error: unknown): Result[] => {
      console.error(messageOf(error));
      process.exitCode = 1;
      return [{ title: name, measured: "failed", target: "a result", met: false }];
    });
    results.push(...own);
  }
  const rows = results.map(({ title, measured, peer = "", ratio, target, met }) => [
    title,
    measured,
    peer,
    ratio?.toFixed(2) ?? "",
    `${target}${met ? "" : ": MISSED"}`,
  ]);
  const machine = `Node ${process.versions.node} on ${cpus()[0].model}`;
  console.log(section(machine, ["Case", "modewatch", "Peer", "Ratio", "Target"], rows));
  console.log(`\n${results.filter(({ met }) => !met).length} targets missed`);
}

void main();
