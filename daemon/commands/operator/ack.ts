import { InputError } from "../../../drivers/samples/input-error";
import { boardText } from "../../reports/board-records";
import { type RemoteOptions, sendCommand } from "./daemon-client";

export function ack(ids: number[], options: RemoteOptions & { all?: boolean; reason?: string }): Promise<void> {
  const hasIds = ids.length > 0;
  if (hasIds === Boolean(options.all))
    throw new InputError("give either the alarms' ids, which modewatch alarms lists, or --all");
  return sendCommand(
    { command: "acknowledge", ids: hasIds ? ids : "all", reason: options.reason },
    options,
    ({ changed }) =>
      changed.length > 0 ? boardText("Acknowledged", changed) : "Nothing was waiting to be acknowledged.",
  );
}
