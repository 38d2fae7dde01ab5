/** The running daemon: a core that turns streams into outcomes, and the list of parts that take them. */
import type { Logger } from "pino";
import { hidePasswords } from "../../config/load";
import type { Config } from "../../config/schema";
import { Disk } from "../../drivers/store/disk";
import { version } from "../../package.json";
import type { GatewayOverview } from "../page/documents/documents";
import { baselinePart } from "./baseline/service";
import { startCore } from "./core";
import { httpPart } from "./http/service";
import { claimControlSocket } from "./inputs/control-socket";
import { logPart } from "./log/event-log";
import { sparingly } from "./log/sparing-log";
import { capturesPart } from "./outputs/captures";
import { startCommand } from "./outputs/command";
import { modbusPart } from "./outputs/modbus";
import { outputPart } from "./outputs/output";
import { relaysPart } from "./outputs/relays";
import { scadaPart } from "./outputs/scada";
import type { Part } from "./part";
import { Reloader, type ReloadReply } from "./reloader";
import { prepare } from "./setup";
import { statePart } from "./state/state";
import { openStored } from "./state/stored";
import { overviewOf } from "./status/overview";
import { uplinkPart } from "./uplink/service";

export interface Gateway {
  reload(): Promise<ReloadReply>;
  overview(): GatewayOverview;
  stop(): Promise<void>;
}

export interface GatewayOptions {
  /** Called at the start and for each reload. */
  readConfig(): Config;
  /** The file that `readConfig` reads, if there is one. */
  configPath?: string;
  log: Logger;
  /** Called about once a second, but only if the analysis has answered meanwhile, which it does with frames or without. */
  onAlive?(): void;
}

/** Rejects if the configuration cannot be used, or if another daemon is using its stateDir. */
export async function startGateway({ readConfig, configPath, log, onAlive }: GatewayOptions): Promise<Gateway> {
  const setup = await prepare(readConfig());
  const { site, stateDir, mqtt, logLevel } = setup.config;
  const [disk, sparing] = [new Disk(), sparingly(log)];
  log.level = logLevel;
  const controlPart = await claimControlSocket(disk, stateDir, sparing.warn);
  const stored = await openStored(disk, setup.config, sparing.warn);
  const broker = mqtt ? hidePasswords(mqtt.url) : null;
  log.info({ site, version, sources: setup.streamNames, broker }, "starting");
  const core = startCore(setup, stored, log, sparing, onAlive);
  const reloader = new Reloader({ readConfig, configPath, running: core.config, apply: core.follow, log });
  const reload = (): Promise<ReloadReply> => reloader.reload();

  // The parts are called in this order, and closed in the reverse order.
  const parts: Part[] = [
    // Captures come before the publishing, because they compare an alarm with what the board held before it.
    capturesPart(core),
    core.publishing,
    relaysPart(core),
    outputPart("command", ({ outputs }) => outputs.command, startCommand, core),
    modbusPart(core),
    scadaPart(core),
    uplinkPart(core),
    logPart(log, core.log),
    httpPart(core),
    statePart(core.state, disk, sparing.warn),
    baselinePart(core),
    controlPart(core, reload),
    { health: () => ({ configProblem: reloader.problem }) },
    core.healthReporter,
  ];

  await core.run(parts);
  return { reload, overview: () => overviewOf(core), stop: core.stop };
}
