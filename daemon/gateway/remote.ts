/** The command line's side of the control socket. */
import { loadConfig } from "../../config/load";
import { settingsSchema } from "../../config/schema";
import { askDaemon } from "../../drivers/control/socket";
import { InputError } from "../../drivers/samples/input-error";
import type { Command, CommandReply, Done } from "../reports/commands";

export interface RemoteOptions {
  config: string;
  json?: boolean;
}

/** For `bench`. The control socket answers it with the analysis's part of `health`. */
export const ANALYSIS_HEALTH_REQUEST = "analysis-health";

/** Has the running daemon carry out the command, and prints the reply. */
export async function order(command: Command, options: RemoteOptions, textOf: (reply: Done) => string): Promise<void> {
  const { stateDir } = loadConfig(options.config, settingsSchema);
  const reply = (await askDaemon(stateDir, command)) as CommandReply | null;
  if (reply?.v !== 1) throw new Error("the daemon's reply is not understood; use the executable that it runs from");
  if (!reply.ok) throw new InputError(`${reply.error}; modewatch alarms lists the alarms`);
  console.log(options.json ? JSON.stringify(reply, null, 2) : textOf(reply));
}
