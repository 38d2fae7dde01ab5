/** Runs a build of the program as a black box, and cleans up afterwards. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

export interface Program {
  /** The path of a build's modewatch.cjs. */
  path: string;
  /** The Unix time that the program's clock shows when it starts. By default it has the host's clock. */
  clock?: number;
}

export interface Running {
  /** The whole lines of stdout so far. */
  lines(): string[];
  /** Rejects unless the exit status is 0. */
  stdout(): Promise<string>;
  stop(): Promise<void>;
}

/** This only ends a wait that would never end, so it is long enough for a heavily loaded machine. */
const PATIENCE_MS = 180_000;
const POLL_MS = 50;

export class Rig {
  private readonly root = mkdtempSync(join(tmpdir(), "modewatch-guard-"));
  private readonly cleanups: (() => unknown)[] = [];
  private folderCount = 0;
  private failure: Error | null = null;

  /** Gives `work` a rig, whose processes, servers and folders last until the work has ended. */
  static async use<Result>(work: (rig: Rig) => Promise<Result>): Promise<Result> {
    const rig = new Rig();
    try {
      return await work(rig);
    } finally {
      rig.failure ??= new Error("the rig is closed");
      for (const cleanup of rig.cleanups.toReversed()) await cleanup();
      rmSync(rig.root, { recursive: true, force: true, maxRetries: 3 });
    }
  }

  defer(cleanup: () => unknown): void {
    this.cleanups.push(cleanup);
  }

  folder(): string {
    const path = join(this.root, `${++this.folderCount}`);
    mkdirSync(path);
    return path;
  }

  start({ path, clock }: Program, args: (string | number)[]): Running {
    if (this.failure) throw this.failure;
    const preload = clock === undefined ? [] : ["--import", clockModule(clock)];
    const child = spawn(process.execPath, [...preload, path, ...args.map(String)], {
      env: { ...process.env, TMPDIR: this.root },
      stdio: ["ignore", "pipe", "pipe"],
    });
    const output = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const)
      child[stream].setEncoding("utf8").on("data", (text) => {
        output[stream] += text;
      });
    const ended = once(child, "close").then(([code, signal]) => {
      if (code === 0) return null;
      const failure = new Error(`modewatch ${args.join(" ")} ended with ${code ?? signal}: ${output.stderr}`);
      this.failure ??= failure;
      return failure;
    });
    const stdout = async (): Promise<string> => {
      const failure = await ended;
      if (failure) throw failure;
      return output.stdout;
    };
    this.defer(() => child.kill("SIGKILL") && ended);
    return {
      lines: () => output.stdout.split("\n").slice(0, -1),
      stdout,
      async stop() {
        child.kill("SIGTERM");
        await stdout();
      },
    };
  }

  /** Runs a command with `--json`. */
  async json<Document>(program: Program, ...args: (string | number)[]): Promise<Document> {
    return JSON.parse(await this.start(program, [...args, "--json"]).stdout());
  }

  /** Polls until `read` gives a value. It gives up at once if one of the rig's processes has failed. */
  async until<Value>(what: string, read: () => Value | Promise<Value>): Promise<Exclude<NonNullable<Value>, false>> {
    for (const endMs = performance.now() + PATIENCE_MS; performance.now() < endMs; await setTimeout(POLL_MS)) {
      if (this.failure) throw this.failure;
      const value = await read();
      if (value) return value as Exclude<NonNullable<Value>, false>;
    }
    throw new Error(`gave up waiting for ${what}`);
  }
}

function clockModule(clock: number): string {
  const source = `const { now } = Date, shiftMs = ${1000 * clock} - now(); Date.now = () => now() + shiftMs;`;
  return `data:text/javascript,${encodeURIComponent(source)}`;
}
