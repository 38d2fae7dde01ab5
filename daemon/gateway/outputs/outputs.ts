/** The local outputs, which need no uplink: relays, the command and the Modbus server. */
import { listenEndpoint, type RelaySettings } from "../../../config/outputs";
import type { Endpoint } from "../../../drivers/links/address";
import type { Image } from "../../../drivers/modbus/protocol";
import { startModbusServer } from "../../../drivers/modbus/server";
import { type CommandOptions, startCommandRunner } from "../../../drivers/relay/command";
import { isAnyStreamUsable } from "../../analysis/alarms/annunciator";
import type { AlarmBoard } from "../../analysis/alarms/board";
import type { OutputsHealth, Payloads } from "../../reports/mqtt/topics";
import { imageOf } from "../../reports/scada/registers";
import { now } from "../now";
import { Part } from "../part";
import type { Setup } from "../setup";
import type { Latest } from "../status/latest";
import { startRelays } from "./relays";
import { VitalSigns } from "./vital-signs";

export interface Outputs {
  /** Starts them, and later those again whose settings have changed. */
  follow(setup: Setup): Promise<void>;
  noteEvents(events: Payloads["events"][]): void;
  noteUpdate(): void;
  /** Once a second, with the analysis thread's count of replies and its lag. */
  supervise(replies: number, lagS: number): void;
  vitals(): { ageS: number; isAdvancing: boolean };
  health(): OutputsHealth;
  close(): Promise<void>;
}

export interface OutputsContext {
  board: AlarmBoard;
  latest: Latest;
  /** Whether any part of the gateway has a problem. */
  isFaulty(): boolean;
  warn(message: string): void;
}

export function openOutputs({ board, latest, isFaulty, warn }: OutputsContext): Outputs {
  let site = "";
  let streamNames: string[] = [];
  const vitals = new VitalSigns(() => isAnyStreamUsable(board.listed(), streamNames));

  function image(): Image {
    const { uptimeS } = now();
    return imageOf({
      alarms: board.listed(),
      modes: latest.modes(),
      valid: vitals.isValid(uptimeS),
      heartbeat: vitals.heartbeat,
      frameTime: latest.time,
      ageS: vitals.ageS(uptimeS),
      faulty: isFaulty(),
    });
  }

  const relays = new Part((settings: RelaySettings[]) => startRelays(settings, warn));
  const command = new Part((settings: CommandOptions) =>
    startCommandRunner(settings, (problem) => warn(`command: ${problem}`)),
  );
  const modbus = new Part((endpoint: Endpoint) =>
    startModbusServer(endpoint, image, (problem) => warn(`modbus: ${problem}`)),
  );
  const show = (): void => relays.running?.show(board.listed(), vitals.isPulseHigh(now().uptimeS));

  return {
    async follow({ config, ...setup }) {
      [site, streamNames] = [config.site, setup.streamNames];
      await Promise.all([
        relays.follow(config.outputs.relays).then(show),
        command.follow(config.outputs.command),
        modbus.follow(config.modbus && listenEndpoint(config.modbus.listen)),
      ]);
    },
    noteEvents(events) {
      show();
      for (const event of events) {
        if (!("alarm" in event) || event.alarm.shelvedUntil !== null) continue;
        command.running?.run(`${JSON.stringify({ ...event.alarm, event: event.type, seq: event.seq, site })}\n`);
      }
    },
    noteUpdate() {
      vitals.noteUpdate(now().uptimeS);
      show();
    },
    supervise(replies, lagS) {
      vitals.noteThread(replies, lagS);
      show();
    },
    vitals: () => ({ ageS: vitals.ageS(now().uptimeS), isAdvancing: vitals.isAdvancing(now().uptimeS) }),
    health: () => ({
      valid: vitals.isValid(now().uptimeS),
      relays: relays.running?.health() ?? [],
      command: command.running?.status() ?? null,
      modbus: modbus.running?.status() ?? null,
    }),
    async close() {
      await Promise.all([relays.close(), command.close(), modbus.close()]);
    },
  };
}
