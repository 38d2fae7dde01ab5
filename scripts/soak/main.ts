/** `npm run soak`: the packaged daemon through weeks of faults, at raised speed. docs/developer/development.md describes it. */
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "commander";
import { positiveNumber, wholeNumber } from "../../daemon/commands/flags/arguments";
import { interruption } from "../../daemon/commands/interruption";
import { section } from "../../daemon/reports/text";
import { FAKETIME_LIBRARY } from "../peers/programs";
import { runTrial } from "./trial";
import { judge, type Reading } from "./verdict";

const PER_DAY = { faults: 20, oscillations: 24 };
const MAX_LISTED_FAILURES = 20;

const command = new Command("npm run soak --")
  .option("--days <n>", "days of frame time", positiveNumber, 30)
  .option("--seed <n>", "decides the grid's noise, the oscillations and the faults", wholeNumber, 1)
  .option("--faults <n>", `default: ${PER_DAY.faults} a day`, wholeNumber)
  .option("--oscillations <n>", `default: ${PER_DAY.oscillations} a day`, wholeNumber)
  .option(
    "--executable <file>",
    "the executable to test",
    join(import.meta.dirname, `../../dist/modewatch-linux-${process.arch}`),
  )
  .option("--keep", "keep the logs of a trial that passes too")
  .parse();
const options = command.opts<{
  days: number;
  seed: number;
  faults?: number;
  oscillations?: number;
  executable: string;
  keep?: boolean;
}>();
const { days, seed, executable } = options;
if (!existsSync(executable)) command.error(`${executable} is missing; run npm run package first`, { exitCode: 2 });
if (!existsSync(FAKETIME_LIBRARY))
  command.error("libfaketime is missing; see docs/developer/development.md", { exitCode: 2 });

const folder = mkdtempSync(join(tmpdir(), "modewatch-soak-"));
const minutes = (): string => `${(process.uptime() / 60).toFixed(1)} min`;
let shownDay = 0;

function showProgress({ atS, residentBytes, diskBytes }: Reading): void {
  if (atS < 86_400 * (shownDay + 1)) return;
  console.error(
    `day ${++shownDay}: ${Math.round(residentBytes / 1e6)} MB resident, ${(diskBytes / 1e6).toFixed(1)} MB on disk, ${minutes()}`,
  );
}

console.error(`The logs are in ${folder}`);
const evidence = await runTrial({
  ...{ seed, executable, folder, hours: 24 * days, signal: interruption(), onReading: showProgress },
  faults: options.faults ?? Math.round(PER_DAY.faults * days),
  oscillations: options.oscillations ?? Math.round(PER_DAY.oscillations * days),
});
const { faults, playedS } = evidence;
const findings = judge(evidence);
const failures = findings.flatMap(({ subject, failures }) =>
  failures.slice(0, MAX_LISTED_FAILURES).map((text) => `${subject}: ${text}`),
);
const counts = [...new Set(faults)].sort().map((kind) => [kind, `${faults.filter((each) => each === kind).length}`]);
const rows = findings.map(({ subject, text, failures }) => [subject, failures.length > 0 ? "FAILED" : "ok", text]);
console.log(`Seed ${seed}: ${(playedS / 86_400).toFixed(2)} days and ${faults.length} faults, in ${minutes()}\n`);
console.log(
  [
    section("Faults", ["Kind", "Count"], counts),
    section("Findings", ["Subject", "Verdict", "Measured"], rows),
    failures.join("\n"),
  ]
    .join("\n\n")
    .trimEnd(),
);
if (failures.length > 0) process.exitCode = 1;
else if (!options.keep) rmSync(folder, { recursive: true });
