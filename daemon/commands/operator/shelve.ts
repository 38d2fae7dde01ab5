import { boardText } from "../../reports/board-records";
import type { Command } from "../../reports/operator/commands";
import { type RemoteOptions, sendCommand } from "./daemon-client";

export function shelve(id: number, options: RemoteOptions & { for: number; end?: boolean }): Promise<void> {
  const command: Command = options.end
    ? { command: "unshelve", id }
    : { command: "shelve", id, durationS: options.for };
  return sendCommand(command, options, ({ changed }) => boardText(options.end ? "Unshelved" : "Shelved", changed));
}
