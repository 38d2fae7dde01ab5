import { order, type RemoteOptions } from "../gateway/remote";
import { boardText } from "../reports/board-records";
import type { Command } from "../reports/commands";

export function shelve(id: number, options: RemoteOptions & { for: number; end?: boolean }): Promise<void> {
  const command: Command = options.end
    ? { command: "unshelve", id }
    : { command: "shelve", id, durationS: options.for };
  return order(command, options, ({ changed }) => boardText(options.end ? "Unshelved" : "Shelved", changed));
}
