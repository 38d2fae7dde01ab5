/** A configuration with all that it needs from files and modules, so that applying it cannot fail halfway. */
import { brokerUrls } from "../../config/broker";
import { doubtsAbout } from "../../config/doubts";
import type { Config } from "../../config/schema";
import type { startUplink } from "../../drivers/mqtt/uplink";
import { InputError, messageOf } from "../../drivers/samples/input-error";
import type { openGatewayWeb, ServerAccess } from "./http/server";
import { readStreams, type StreamSettings } from "./inputs/streams";
import type { ServerSettings, startServer } from "./outputs/scada-servers";

export interface Setup {
  config: Config;
  streams: StreamSettings[];
  streamNames: string[];
  /** Settings that are valid, but may not be what was meant. */
  doubts: string[];
  /** The MQTT, SCADA and HTTP modules are loaded only where they are configured, to save memory elsewhere. */
  connect: typeof startUplink | null;
  scada: { start: typeof startServer; servers: ServerSettings[] } | null;
  web: { open: typeof openGatewayWeb; access: ServerAccess } | null;
}

/** Throws if the configuration names a file that cannot be used. */
export async function prepare(config: Config): Promise<Setup> {
  const { mqtt, http } = config;
  const streams = await readStreams(config);
  const server = http ? await import("./http/server") : null;
  const scada = (config.iec104 ?? config.dnp3) ? await import("./outputs/scada-servers") : null;
  return {
    config,
    streams,
    streamNames: streams.map(({ name }) => name),
    doubts: doubtsAbout(config),
    connect: mqtt ? (await import("../../drivers/mqtt/uplink")).startUplink : null,
    scada: scada && { start: scada.startServer, servers: scada.serverSettings(config) },
    web: http && server ? { open: server.openGatewayWeb, access: server.serverAccess(http) } : null,
  };
}

/** Like `prepare`, but also refuses a change that would stop a working part. */
export async function prepareChange(running: Config, config: Config): Promise<Setup> {
  if (config.stateDir !== running.stateDir) throw new InputError("stateDir: it can only be changed by a restart");
  const { mqtt } = config;
  if (mqtt && JSON.stringify(mqtt) !== JSON.stringify(running.mqtt)) {
    const { clientOptions } = await import("../../drivers/mqtt/endpoint");
    try {
      for (const url of brokerUrls(mqtt)) clientOptions(url, mqtt);
    } catch (error) {
      throw new InputError(`mqtt.${messageOf(error)}`);
    }
  }
  return prepare(config);
}
