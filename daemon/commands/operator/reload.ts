import { realpath } from "node:fs/promises";
import { InputError } from "../../../drivers/samples/input-error";
import type { ReloadReply } from "../../gateway/reloader";
import { ask, type RemoteOptions } from "./daemon-client";

export async function reload(options: RemoteOptions): Promise<void> {
  const reply = await ask<ReloadReply>("reload", options);
  const { file = options.config } = reply;
  const [read, given] = await Promise.all([file, options.config].map((path) => realpath(path).catch(() => path)));
  const other = read === given ? "" : `\nThe daemon read ${file}, not ${options.config}. Make the change there.`;
  if (!reply.ok) throw new InputError(`${reply.error}\nThe daemon runs on with its previous configuration.${other}`);
  const text = `Reloaded. ${reply.changed.length > 0 ? `Changed: ${reply.changed.join(", ")}` : "No key has changed"}.${other}`;
  console.log(options.json ? JSON.stringify(reply, null, 2) : text);
}
