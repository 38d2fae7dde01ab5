import { boardText } from "../../reports/board-records";
import { order, type RemoteOptions } from "./daemon-client";

export function alarms(options: RemoteOptions): Promise<void> {
  return order({ command: "list" }, options, ({ alarms, shelves }) => {
    const unlisted = shelves.filter((shelved) => !alarms.some(({ id }) => id === shelved.id));
    return [boardText("Alarms", alarms), ...(unlisted.length > 0 ? [boardText("Still shelved", unlisted)] : [])].join(
      "\n\n",
    );
  });
}
