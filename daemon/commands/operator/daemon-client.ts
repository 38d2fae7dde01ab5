/** The client of the control socket, for the command line. */
import { loadConfig, stateDirLine } from "../../../config/load";
import { stateDirSchema } from "../../../config/schema";
import { askDaemon } from "../../../drivers/control/socket";
import { InputError } from "../../../drivers/samples/input-error";
import type { Command, CommandReply, Done } from "../../reports/operator/commands";
import { unixUser } from "./unix-user";

export interface RemoteOptions {
  config: string;
  json?: boolean;
}

export async function ask<Reply>(
  request: (Command & { by?: string }) | "status" | "reload",
  options: RemoteOptions,
): Promise<Reply> {
  const reply = (await askDaemonOf(options.config, request)) as { v?: unknown; error?: unknown } | null;
  // A daemon from before `status` or `reload` existed answers them as it would an invalid command.
  const isUnknown = typeof request === "string" && /^command: /.test(`${reply?.error}`);
  if (reply?.v !== 1 || isUnknown)
    throw new Error("the daemon is of another release; use the executable that it runs from");
  return reply as Reply;
}

/**
 * Finds the daemon even if the configuration has an error. The operator must still be able to reach it, and a refused
 * reload must appear in its log.
 */
async function askDaemonOf(path: string, request: unknown): Promise<unknown> {
  let stateDir: string;
  try {
    ({ stateDir } = loadConfig(path, stateDirSchema));
  } catch (fault) {
    try {
      return await askDaemon(stateDirSchema.parse(stateDirLine(path)).stateDir, request);
    } catch {
      throw fault;
    }
  }
  return askDaemon(stateDir, request);
}

/** Has the running daemon carry out the command, and prints the reply. */
export async function sendCommand(
  command: Command,
  options: RemoteOptions,
  textOf: (reply: Done) => string,
): Promise<void> {
  let reply = await ask<CommandReply>({ ...command, by: unixUser() }, options);
  // A daemon of an earlier release records no names, and refuses a request that has one.
  if (!reply.ok && /Unrecognized key.*"by"/.test(reply.error)) reply = await ask<CommandReply>(command, options);
  if (!reply.ok) {
    const hint = reply.error.startsWith("reason: ") ? "" : "; modewatch alarms lists the alarms";
    throw new InputError(`${reply.error}${hint}`);
  }
  console.log(options.json ? JSON.stringify(reply, null, 2) : textOf(reply));
}
