/** Applies a changed configuration, whole or not at all. */
import type { Logger } from "pino";
import type { Config } from "../../config/schema";
import { messageOf } from "../../drivers/samples/input-error";
import { Repeater } from "../../drivers/store/repeater";
import { prepareChange, type Setup } from "./setup";

/** `changed` lists the top-level keys, and `file` is the one that the daemon read. */
export type ReloadReply = { v: 1; file?: string } & ({ ok: true; changed: string[] } | { ok: false; error: string });

export interface ReloaderContext {
  readConfig(): Config;
  configPath?: string;
  running(): Config;
  apply(setup: Setup): Promise<void>;
  log: Logger;
}

/** The problem is sent with each `health` message, so it is cut short. The log has the whole text. */
const MAX_PROBLEM_LENGTH = 300;

export class Reloader {
  /** Why the last reload was refused. This remains a problem, since the daemon could not start from that file either. */
  problem: string | null = null;
  private readonly attempts = new Repeater(() => this.attempt());

  constructor(private readonly context: ReloaderContext) {}

  /** Reloads run one at a time. Requests that come during one share the next, which reads the file again. Never rejects. */
  reload(): Promise<ReloadReply> {
    return this.attempts.ask();
  }

  private async attempt(): Promise<ReloadReply> {
    const { readConfig, configPath: file, running, apply, log } = this.context;
    try {
      const [before, config] = [running(), readConfig()];
      await apply(await prepareChange(before, config));
      const changed = changedKeys(before, config);
      this.problem = null;
      log.info({ changed, file }, "configuration reloaded");
      return { v: 1, ok: true, changed, file };
    } catch (error) {
      const reason = messageOf(error);
      const problem = `the configuration was refused, and the previous one runs on: ${reason.replace(/\n */g, "; ")}`;
      log.error(problem);
      this.problem = problem.slice(0, MAX_PROBLEM_LENGTH);
      return { v: 1, ok: false, error: reason, file };
    }
  }
}

function changedKeys(before: Config, after: Config): string[] {
  const keys = Object.keys({ ...before, ...after }) as (keyof Config)[];
  return keys.filter((key) => JSON.stringify(before[key] ?? null) !== JSON.stringify(after[key] ?? null));
}
