/** The user's alarm command, which reads each alarm event as one line of JSON. */
import { type CommandOptions, startCommandRunner } from "../../../drivers/relay/command";
import type { OutputDriver } from "./output";

export function startCommand(options: CommandOptions, onProblem: (problem: string) => void): OutputDriver {
  const { run, status, close } = startCommandRunner(options, onProblem);
  return { send: (notice) => run(`${JSON.stringify(notice)}\n`), status, close };
}
