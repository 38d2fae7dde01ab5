/** Another program, run without a shell, whose end is always heard of and whose words are bounded. */
import { type ChildProcess, spawn } from "node:child_process";
import { messageOf, printable } from "../samples/input-error";

export interface Child {
  /** Null if it exited with 0, and otherwise how it failed. Never rejects. */
  ended: Promise<string | null>;
  /** The start of what it has written to stdout and stderr, as one line. */
  output(): string;
  /** Reaches whatever it has started too. */
  kill(signal: NodeJS.Signals): void;
}

const MAX_OUTPUT_BYTES = 500;
/** Past this its pipes are left unread, so that a program that never stops writing costs nothing. */
const MAX_DRAINED_BYTES = 1 << 20;
/** Something that it left running may hold its pipes open for ever. */
const LAST_WORDS_MS = 200;
const START_FAULTS: Record<string, string> = { ENOENT: "was not found", EACCES: "is not executable" };

/** Without `input`, its stdin stays open until it ends or we do. */
export function startChild([program, ...args]: string[], input?: string): Child {
  let child: ChildProcess | undefined;
  let output = Buffer.alloc(0);
  let drainedBytes = 0;
  let isRunning = true;

  const ended = new Promise<string | null>((resolve, reject) => {
    // In a group of its own, which also keeps a terminal's Ctrl-C from reaching it before we do.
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
    // It need not read its input.
    own.stdin?.on("error", () => {});
    if (input !== undefined) own.stdin?.end(input);
    own.on("exit", () => {
      isRunning = false;
      const cutOff = (): void => {
        for (const pipe of pipes) pipe?.destroy();
      };
      setTimeout(cutOff, LAST_WORDS_MS).unref();
    });
    own.on("close", (code, signal) =>
      resolve(code === 0 ? null : signal ? `was ended by ${signal}` : `exited with status ${code}`),
    );
  }).catch(
    (error: NodeJS.ErrnoException) =>
      START_FAULTS[error.code ?? ""] ?? `did not start: ${error.code ?? messageOf(error)}`,
  );

  return {
    ended,
    output: () => printable(output.toString()),
    kill(signal) {
      try {
        if (isRunning && child?.pid) process.kill(-child.pid, signal);
      } catch {
        // It ended just now.
      }
    },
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
