/** The running daemon: a core that turns streams into outcomes, and the list of parts that take them. */
import type { Logger } from "pino";
import type { Config } from "../../config/schema";
import type { GatewayOverview } from "../page/documents/documents";
import { baselinePart } from "./baseline/service";
import { startCore } from "./core";
import { httpPart } from "./http/service";
import { controlPart } from "./inputs/control-socket";
import { logPart } from "./log/event-log";
import { capturesPart } from "./outputs/captures";
import { startCommand } from "./outputs/command";
import { modbusPart } from "./outputs/modbus";
import { outputPart } from "./outputs/output";
import { relaysPart } from "./outputs/relays";
import type { Part } from "./part";
import { Reloader, type ReloadReply } from "./reloader";
import { prepare } from "./setup";
import { statePart } from "./state/state";
import { overviewOf } from "./status/overview";
import { uplinkPart } from "./uplink/service";

export interface Gateway {
  reload(): Promise<ReloadReply>;
  overview(): GatewayOverview;
  stop(): Promise<void>;
}

/**
 * `readConfig` is called at the start and for each reload. `onAlive` is called about once a second, but only if the
 * analysis has answered meanwhile, which it does with frames or without.
 */
export async function startGateway(readConfig: () => Config, log: Logger, onAlive?: () => void): Promise<Gateway> {
  const core = startCore(await prepare(readConfig()), log, onAlive);
  const reloader = new Reloader({ readConfig, running: core.config, apply: core.follow, log });
  const reload = (): Promise<ReloadReply> => reloader.reload();

  // The parts are called in this order, and closed in the reverse order.
  const parts: Part[] = [
    // Captures come before the publishing, because they compare an alarm with what the board held before it.
    capturesPart(core),
    core.publishing,
    uplinkPart(core),
    logPart(log, core.log),
    relaysPart(core),
    outputPart("command", ({ outputs }) => outputs.command, startCommand, core),
    modbusPart(core),
    // The next three write to disk, so they come after the local outputs.
    httpPart(core),
    statePart(core.state),
    baselinePart(core),
    controlPart(core, reload),
    { health: () => ({ configProblem: reloader.problem }) },
    core.healthReporter,
  ];

  await core.run(parts);
  return { reload, overview: () => overviewOf(core), stop: core.stop };
}
