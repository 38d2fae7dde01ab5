import { InputError } from "../../../drivers/samples/input-error";
import type { ReloadReply } from "../../gateway/reloader";
import { ask, type RemoteOptions } from "./daemon-client";

export async function reload(options: RemoteOptions): Promise<void> {
  const reply = await ask<ReloadReply>("reload", options);
  if (!reply.ok) throw new InputError(`${reply.error}\nThe daemon runs on with its previous configuration.`);
  const text = `Reloaded. ${reply.changed.length > 0 ? `Changed: ${reply.changed.join(", ")}` : "No key has changed"}.`;
  console.log(options.json ? JSON.stringify(reply, null, 2) : text);
}
