import { boardText, procedureTexts } from "../../reports/board-records";
import { type RemoteOptions, sendCommand } from "./daemon-client";

export function alarms(options: RemoteOptions): Promise<void> {
  return sendCommand({ command: "list" }, options, ({ alarms, shelves }) => {
    const unlisted = shelves.filter((shelved) => !alarms.some(({ id }) => id === shelved.id));
    return [
      boardText("Alarms", alarms),
      ...(unlisted.length > 0 ? [boardText("Still shelved", unlisted)] : []),
      ...procedureTexts(alarms),
    ].join("\n\n");
  });
}
