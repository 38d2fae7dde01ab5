/** What the hub's routes share. */
import type { History } from "../history/history";
import type { Hub } from "../model/hub";
import type { SiteCommands } from "./site-commands";

export interface BrokerState {
  connected: boolean;
  problem: string | null;
}

export interface HubContext {
  hub: Hub;
  history: History;
  /** The history is on disk. */
  isLasting: boolean;
  commands: SiteCommands;
  broker(): BrokerState;
  now(): number;
}

export function problemsOf({ broker, history }: HubContext): string[] {
  return [broker().problem, history.recorder.problem].flatMap((problem) => problem ?? []);
}
