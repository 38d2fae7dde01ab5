/** Times the same work here and in Python, in alternate rounds, so that a noisy machine slows both alike. */
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { median } from "../../daemon/numerics/statistics";
import type { Result } from "./case";

export interface Contest<Ours, Theirs> {
  title: string;
  /** How many times the peer's speed is wanted. */
  targetRatio: number;
  /** A function in peers/, as "module.function". It gets `rows` as a matrix, then `settings` by name. */
  peer: string;
  rows: Float64Array[];
  settings: Record<string, unknown>;
  run(): Ours;
  /** Throws unless the results agree. */
  check(ours: Ours, theirs: Theirs): void;
}

export const PYTHON = "/usr/bin/python3";
/** The path is relative to the benchmark's bundle in build/. */
export const PEERS = join(import.meta.dirname, "../scripts/bench/peers");
export const ONE_THREAD = {
  ...process.env,
  OPENBLAS_NUM_THREADS: "1",
  OMP_NUM_THREADS: "1",
  PYTHONDONTWRITEBYTECODE: "1",
};

const ROUNDS = 7;
/** Each side repeats its work for at least this long in a round. */
const ROUND_S = 0.3;
/** A daemon runs for years, so the compiler's first passes are left out. */
const WARM_UP_S = 2;

export async function contest<Ours, Theirs>(entry: Contest<Ours, Theirs>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), "modewatch-bench-"));
  const path = join(folder, "rows");
  writeFileSync(path, Buffer.concat(entry.rows.map((row) => Buffer.from(row.buffer, row.byteOffset, row.byteLength))));
  const job = { peer: entry.peer, path, rowCount: entry.rows.length, settings: entry.settings };
  const python = spawn(PYTHON, [join(PEERS, "runner.py")], { env: ONE_THREAD, stdio: ["pipe", "pipe", "inherit"] });
  const answers = createInterface(python.stdout)[Symbol.asyncIterator]();
  async function ask<Answer>(request: unknown): Promise<Answer> {
    python.stdin.write(`${JSON.stringify(request)}\n`);
    const { value, done } = await answers.next();
    if (done) throw new Error(`${entry.peer} failed; it needs Debian's python3-scipy and python3-sklearn`);
    return JSON.parse(value);
  }
  try {
    entry.check(entry.run(), await ask<Theirs>(job));
    cpuSecondsEach(entry.run, WARM_UP_S);
    const rounds: Round[] = [];
    while (rounds.length < ROUNDS)
      rounds.push({ oursS: cpuSecondsEach(entry.run, ROUND_S), theirsS: await ask<number>(ROUND_S) });
    return resultOf(entry, rounds);
  } finally {
    python.stdin.end();
    rmSync(folder, { recursive: true });
  }
}

export interface Round {
  oursS: number;
  theirsS: number;
}

export function resultOf({ title, targetRatio }: { title: string; targetRatio: number }, rounds: Round[]): Result {
  const timeText = (side: keyof Round): string =>
    `${Number((1000 * median(rounds.map((round) => round[side]))).toPrecision(3))} ms`;
  const ratio = median(rounds.map(({ oursS, theirsS }) => theirsS / oursS));
  const target = `${targetRatio} times`;
  return { title, measured: timeText("oursS"), peer: timeText("theirsS"), ratio, target, met: ratio >= targetRatio };
}

/** The CPU time of all threads, so the garbage collector's work counts too. */
export function cpuSecondsEach(run: () => unknown, minS: number): number {
  const before = process.cpuUsage();
  for (let count = 1; ; count++) {
    run();
    const { user, system } = process.cpuUsage(before);
    if (user + system >= 1e6 * minS) return (user + system) / 1e6 / count;
  }
}

/** Throws unless the lists are as long as each other, are not empty, and agree to the tolerance. */
export function checkClose(what: string, ours: ArrayLike<number>, theirs: ArrayLike<number>, tolerance: number): void {
  if (ours.length === 0 || ours.length !== theirs.length)
    throw new Error(`${what}: we have ${ours.length}, and the peer ${theirs.length}`);
  for (let at = 0; at < ours.length; at++) {
    if (!(Math.abs(ours[at] - theirs[at]) <= tolerance))
      throw new Error(`${what}: number ${at} is ${ours[at]} here and ${theirs[at]} in the peer`);
  }
}
