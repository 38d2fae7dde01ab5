/** The local outputs, which need no uplink: relays, the command and the Modbus server. */
import { listenEndpoint } from "../../config/outputs";
import type { Config } from "../../config/schema";
import type { Image } from "../../drivers/modbus/protocol";
import { startModbusServer } from "../../drivers/modbus/server";
import { startCommandRunner } from "../../drivers/relay/command";
import { isAnySourceUsable } from "../alarms/annunciator";
import type { AlarmBoard } from "../alarms/board";
import { VitalSigns } from "../alarms/vital-signs";
import { modeRecord } from "../reports/records";
import { imageOf } from "../reports/registers";
import type { OutputsHealth, Payloads } from "../reports/topics";
import type { TrackedMode } from "../tracking/tracker";
import { now } from "./now";
import { startRelays } from "./relays";

export interface Outputs {
  noteEvents(events: Payloads["events"][]): void;
  noteStep(time: number, modes: TrackedMode[]): void;
  /** Once a second, with the analysis thread's count of replies and its lag. */
  supervise(replies: number, lagS: number): void;
  vitals(): { ageS: number; isAdvancing: boolean };
  health(): OutputsHealth;
  close(): Promise<void>;
}

export interface OutputsContext {
  board: AlarmBoard;
  sourceNames: string[];
  /** Whether any part of the gateway has a problem. */
  isFaulty(): boolean;
  warn(message: string): void;
}

export function startOutputs(config: Config, { board, sourceNames, isFaulty, warn }: OutputsContext): Outputs {
  const vitals = new VitalSigns(() => isAnySourceUsable(board.listed(), sourceNames));
  let step: { time: number | null; modes: TrackedMode[] } = { time: null, modes: [] };

  function image(): Image {
    const { uptimeS } = now();
    return imageOf({
      alarms: board.listed(),
      modes: step.modes.map(modeRecord),
      valid: vitals.isValid(uptimeS),
      heartbeat: vitals.heartbeat,
      frameTime: step.time,
      ageS: vitals.ageS(uptimeS),
      faulty: isFaulty(),
    });
  }

  const relays = startRelays(config.outputs.relays, warn);
  const commandSettings = config.outputs.command;
  const command = commandSettings && startCommandRunner(commandSettings, (problem) => warn(`command: ${problem}`));
  const endpoint = config.modbus && listenEndpoint(config.modbus.listen);
  const modbus = endpoint && startModbusServer(endpoint, image, (problem) => warn(`modbus: ${problem}`));
  const show = (): void => relays.show(board.listed(), vitals.isPulseHigh(now().uptimeS));

  return {
    noteEvents(events) {
      show();
      for (const event of events) {
        if (!("alarm" in event) || event.alarm.shelvedUntil !== null) continue;
        command?.run(`${JSON.stringify({ ...event.alarm, event: event.type, seq: event.seq, site: config.site })}\n`);
      }
    },
    noteStep(time, modes) {
      step = { time, modes };
      vitals.noteStep(now().uptimeS);
      show();
    },
    supervise(replies, lagS) {
      vitals.noteThread(replies, lagS);
      show();
    },
    vitals: () => ({ ageS: vitals.ageS(now().uptimeS), isAdvancing: vitals.isAdvancing(now().uptimeS) }),
    health: () => ({
      valid: vitals.isValid(now().uptimeS),
      relays: relays.health(),
      command: command?.status() ?? null,
      modbus: modbus?.status() ?? null,
    }),
    async close() {
      await Promise.all([relays.close(), command?.close(), modbus?.close()]);
    },
  };
}
