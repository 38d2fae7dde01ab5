/** Runs the user's program once for each input. Runs happen one at a time, in order, with a timeout. */
import { type Child, endWithin, startChild } from "./child";

export interface CommandOptions {
  argv: string[];
  timeoutS: number;
}

export interface CommandStatus {
  runs: number;
  failures: number;
  queued: number;
  dropped: number;
  /** Why the last run failed, or null. */
  problem: string | null;
}

export interface CommandRunner {
  run(input: string): void;
  status(): CommandStatus;
  close(): Promise<void>;
}

/** Beyond this number the oldest inputs are dropped, because the newest describe the current state. */
const MAX_QUEUED = 100;
const KILL_TIMEOUT_MS = 1000;
/** How long the runs that are waiting may hold up a shutdown. */
const CLOSE_TIMEOUT_MS = 3000;
/** An argument of at least this length may be a password or a token. */
const MIN_SECRET_LENGTH = 4;

export function startCommandRunner(
  { argv, timeoutS }: CommandOptions,
  onProblem: (problem: string) => void,
): CommandRunner {
  const queue: string[] = [];
  const counts = { runs: 0, failures: 0, dropped: 0 };
  let problem: string | null = null;
  /** The runs of which any process is left. */
  const alive = new Set<Child>();
  let working: Promise<void> | null = null;

  /** A failed run is not repeated, since it may have done its work. */
  async function runOnce(input: string): Promise<void> {
    const child = startChild(argv, input);
    const ending = endWithin(child, 1000 * timeoutS);
    alive.add(child);
    // What the program leaves behind, such as a sound player, has until the same deadline.
    const deadline = setTimeout(() => {
      child.kill("SIGKILL");
      alive.delete(child);
    }, 1000 * timeoutS).unref();
    void child.allEnded.then(() => {
      clearTimeout(deadline);
      alive.delete(child);
    });
    let failure = await ending;
    if (failure === undefined) {
      failure = `was killed after ${timeoutS} s`;
      child.kill("SIGKILL");
      await endWithin(child, KILL_TIMEOUT_MS);
    }
    counts.runs++;
    problem = failure && `${argv[0]} ${failure}`;
    if (!problem) return;
    counts.failures++;
    // The output goes only to the log, since the status is published.
    onProblem([problem, withoutSecrets(child.output(), argv)].filter(Boolean).join(": "));
  }

  async function work(): Promise<void> {
    for (let input = queue.shift(); input !== undefined; input = queue.shift()) await runOnce(input);
    working = null;
  }

  return {
    run(input) {
      if (queue.push(input) > MAX_QUEUED) {
        queue.shift();
        counts.dropped++;
        onProblem(`over ${MAX_QUEUED} runs are waiting, so the oldest are dropped`);
      }
      working ??= work();
    },
    status: () => ({ ...counts, queued: queue.length, problem }),
    async close() {
      const killAll = (): void => {
        for (const child of alive) child.kill("SIGKILL");
      };
      const deadline = setTimeout(() => {
        counts.dropped += queue.splice(0).length;
        killAll();
      }, CLOSE_TIMEOUT_MS);
      await working;
      clearTimeout(deadline);
      killAll();
    },
  };
}

/**
 * Hides every word of the arguments, since programs quote them whole or in parts, and the output may end within one.
 * It also hides what looks like a credential, which a script may hold or a program may have encoded.
 */
function withoutSecrets(output: string, [, ...args]: string[]): string {
  const secrets = args
    .flatMap((arg) => [arg, ...arg.split(/[^\p{L}\p{N}]+/u)])
    .filter((part) => part.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length);
  return secrets
    .reduce((text, secret) => text.replaceAll(secret, "***"), output)
    .replace(/[\p{L}\p{N}]+$/u, (tail) =>
      tail.length > 1 && secrets.some((each) => each.startsWith(tail)) ? "***" : tail,
    )
    .replace(/\b(Basic|Bearer) +\S+/gi, "$1 ***")
    .replace(/[\w+=-]{16,}/g, (word) => (/\d/.test(word) ? "***" : word));
}
