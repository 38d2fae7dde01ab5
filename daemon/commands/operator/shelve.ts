import { boardText } from "../../reports/board-records";
import type { Command } from "../../reports/operator/commands";
import { type RemoteOptions, sendCommand } from "./daemon-client";

export function shelve(
  id: number,
  options: RemoteOptions & { for: number; end?: boolean; reason?: string },
): Promise<void> {
  const { reason } = options;
  const command: Command = options.end
    ? { command: "unshelve", id, reason }
    : { command: "shelve", id, durationS: options.for, reason };
  return sendCommand(command, options, ({ changed }) => boardText(options.end ? "Unshelved" : "Shelved", changed));
}
