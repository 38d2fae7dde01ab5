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
  let running: Child | null = null;
  let working: Promise<void> | null = null;

  /** A failed run is not repeated, since it may have done its work. */
  async function runOnce(input: string): Promise<void> {
    const child = startChild(argv, input);
    running = child;
    let failure = await endWithin(child, 1000 * timeoutS);
    if (failure === undefined) {
      failure = `was killed after ${timeoutS} s`;
      child.kill("SIGKILL");
      await endWithin(child, KILL_TIMEOUT_MS);
    }
    counts.runs++;
    problem = failure && [`${argv[0]} ${failure}`, withoutArguments(child.output(), argv)].filter(Boolean).join(": ");
    if (!problem) return;
    counts.failures++;
    onProblem(problem);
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
      const deadline = setTimeout(() => {
        counts.dropped += queue.splice(0).length;
        running?.kill("SIGKILL");
      }, CLOSE_TIMEOUT_MS);
      await working;
      clearTimeout(deadline);
    },
  };
}

/** Hides the arguments, which programs quote when they fail. The output may end in the middle of an argument. */
function withoutArguments(output: string, [, ...args]: string[]): string {
  const secrets = args
    .flatMap((arg) => [arg, ...arg.split(/[\s=:@?&]+/)])
    .filter((part) => part.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length);
  const hidden = secrets.reduce((text, secret) => text.replaceAll(secret, "***"), output);
  return hidden.replace(/[^\s=:@?&]{4,}$/, (tail) =>
    secrets.some((secret) => secret.startsWith(tail)) ? "***" : tail,
  );
}
