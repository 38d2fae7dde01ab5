/**
 * Feeds corrupted input to each parser, and fails on a crash, a hang or growing memory.
 * Usage: npm run fuzz -- [SECONDS] [PARSER...]. Each parser runs in a process of its own, all at once.
 */
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { randomLcg } from "d3-random";
import { InputError } from "../../drivers/samples/input-error";
import { PARSERS, type Parser, targetsIn } from "./targets";

const HANG_MS = 30_000;
/** Growth is measured from a fifth of the way into the run, when the code is compiled and the caches are full. */
const MAX_GROWTH_MB = 10;
const MAX_LEAKED_FILES = 10;

async function fuzz(parser: Parser, seconds: number, folder: string): Promise<string> {
  const run = (await targetsIn(folder, join(import.meta.dirname, "../..")))[parser];
  const usage = async (): Promise<{ mb: number; files: number }> => {
    for (let round = 0; round < 2; round++) await new Promise((resolve) => setTimeout(resolve, 100, globalThis.gc?.()));
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return { mb: (heapUsed + arrayBuffers) / 1e6, files: readdirSync("/proc/self/fd").length };
  };
  const random = randomLcg(Number(process.env.SEED ?? 1));
  const startMs = performance.now();
  let [cases, refused] = [0, 0];
  let settled = null;
  while (performance.now() - startMs < 1000 * seconds) {
    cases++;
    await run(random).catch((error) => {
      if (!(error instanceof InputError)) throw error;
      refused++;
    });
    await new Promise((resolve) => process.send?.("alive", resolve));
    if (performance.now() - startMs > 200 * seconds) settled ??= await usage();
  }
  const last = await usage();
  const [growthMb, leakedFiles] = [last.mb - (settled ?? last).mb, last.files - (settled ?? last).files];
  if (growthMb > MAX_GROWTH_MB) throw new Error(`memory grew by ${growthMb.toFixed(1)} MB`);
  if (leakedFiles > MAX_LEAKED_FILES) throw new Error(`${leakedFiles} files were left open`);
  return `${parser}: ${cases} cases in ${seconds} s, ${refused} refused as bad input, memory changed by ${growthMb.toFixed(1)} MB`;
}

/** A process cannot detect its own hang, so the parent waits for a message after each case. */
async function supervise(parser: string, seconds: string): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), `modewatch-fuzz-${parser}-`));
  const child = fork(import.meta.filename, [seconds, parser, folder], {
    execArgv: [...process.execArgv, "--expose-gc"],
  });
  const watchdog = setTimeout(() => child.kill("SIGKILL"), HANG_MS);
  child.on("message", () => watchdog.refresh());
  const [code] = await once(child, "exit");
  clearTimeout(watchdog);
  if (code === 0) return rmSync(folder, { recursive: true });
  console.error(`${parser}: ${code === null ? "hung" : "failed"}; its last input is in ${folder}`);
  process.exitCode = 1;
}

const [seconds = "600", ...names] = process.argv.slice(2);
if (process.send) {
  console.log(await fuzz(names[0] as Parser, Number(seconds), names[1]));
  process.disconnect();
} else if (!(Number(seconds) > 0) || names.some((name) => !PARSERS.includes(name as Parser))) {
  console.error(`usage: npm run fuzz -- [SECONDS] [${PARSERS.join(" ")}]`);
  process.exitCode = 2;
} else await Promise.all((names.length > 0 ? names : PARSERS).map((parser) => supervise(parser, seconds)));
