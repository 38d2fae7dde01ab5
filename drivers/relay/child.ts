/** Runs another program without a shell. Its exit is always reported, and its output is bounded. */
import { type ChildProcess, spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, printable } from "../samples/input-error";

export interface Child {
  /** Null if it exited with 0, and otherwise how it failed. Never rejects. */
  ended: Promise<string | null>;
  /** The start of what it has written to stdout and stderr, as one line. */
  output(): string;
  /** Also signals any processes that the program has started, even after it has ended itself. */
  kill(signal: NodeJS.Signals): void;
  /** Resolves once those have ended too. */
  allEnded: Promise<void>;
}

const MAX_OUTPUT_BYTES = 500;
/** Output beyond this is not read, so that a program that never stops writing costs nothing. */
const MAX_DRAINED_BYTES = 1 << 20;
/** The wait for final output is limited, because a process left behind may hold the pipes open for ever. */
const FINAL_OUTPUT_WAIT_MS = 200;
/** An empty group's number may be given to another, so the group is watched until it is empty, and never signalled after. */
const GROUP_CHECK_MS = 100;
const START_FAULTS: Record<string, string> = { ENOENT: "was not found", EACCES: "is not executable" };

/** Without `input`, the child's stdin stays open until the child or this process ends. */
export function startChild([program, ...args]: string[], input?: string): Child {
  let child: ChildProcess | undefined;
  let output = Buffer.alloc(0);
  let drainedBytes = 0;
  let isGroupAlive = true;

  const ended = new Promise<string | null>((resolve, reject) => {
    // The child gets its own process group. This also stops a terminal's Ctrl-C from reaching it before we do.
    const own = spawn(program, args, { detached: true });
    child = own;
    own.on("error", reject);
    const pipes = [own.stdout, own.stderr];
    for (const pipe of pipes) {
      pipe?.on("error", () => {});
      pipe?.on("data", (bytes: Buffer) => {
        if (output.length < MAX_OUTPUT_BYTES)
          output = Buffer.concat([output, bytes.subarray(0, MAX_OUTPUT_BYTES - output.length)]);
        drainedBytes += bytes.length;
        if (drainedBytes > MAX_DRAINED_BYTES) pipe.pause();
      });
    }
    // The program does not have to read its input.
    own.stdin?.on("error", () => {});
    if (input !== undefined) own.stdin?.end(input);
    own.on("exit", () => {
      signalGroup(0);
      const cutOff = (): void => {
        for (const pipe of pipes) pipe?.destroy();
      };
      setTimeout(cutOff, FINAL_OUTPUT_WAIT_MS).unref();
    });
    own.on("close", (code, signal) =>
      resolve(code === 0 ? null : signal ? `was ended by ${signal}` : `exited with status ${code}`),
    );
  }).catch(
    (error: NodeJS.ErrnoException) =>
      START_FAULTS[error.code ?? ""] ?? `did not start: ${error.code ?? messageOf(error)}`,
  );

  function signalGroup(signal: NodeJS.Signals | 0): boolean {
    try {
      isGroupAlive &&= child?.pid !== undefined && process.kill(-child.pid, signal);
    } catch {
      isGroupAlive = false;
    }
    return isGroupAlive;
  }

  return {
    ended,
    allEnded: ended.then(async () => {
      while (signalGroup(0)) await sleep(GROUP_CHECK_MS, undefined, { ref: false });
    }),
    output: () => printable(output.toString()),
    kill: (signal) => void signalGroup(signal),
  };
}

/** How the child ended, or undefined if it is still running after `timeoutMs`. */
export async function endWithin({ ended }: Child, timeoutMs: number): Promise<string | null | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), timeoutMs);
  });
  return Promise.race([ended, timeout]).finally(() => clearTimeout(timer));
}
