/** Starts the IEC 104 and DNP3 servers. This module is loaded only where one of them is configured. */

import { listenEndpoint } from "../../../config/outputs";
import type { Config } from "../../../config/schema";
import { dnp3Protocol } from "../../../drivers/dnp3/outstation";
import { iec104Protocol } from "../../../drivers/iec104/station";
import { zoneNamed } from "../../../drivers/iec104/time-tag";
import type { PointSource } from "../../../drivers/scada/points";
import { type ScadaOptions, type ScadaServer, startScadaServer } from "../../../drivers/scada/server";
import { type Credentials, credentialsIn, handshaker } from "../../../drivers/scada/tls";
import { now } from "../now";

export type ScadaName = "iec104" | "dnp3";

export type ServerSettings = { credentials: Credentials | null } & {
  [Name in ScadaName]: { name: Name; own: NonNullable<Config[Name]> };
}[ScadaName];

export type Callbacks = Pick<ScadaOptions<unknown>, "onAcknowledge" | "onProblem">;

/** Throws if a certificate cannot be used, so it is called before anything is started. */
export function serverSettings({ iec104, dnp3 }: Config): ServerSettings[] {
  const chosen = [iec104 && ({ name: "iec104", own: iec104 } as const), dnp3 && ({ name: "dnp3", own: dnp3 } as const)];
  return chosen.flatMap((each) =>
    each ? { ...each, credentials: each.own.tls ? credentialsIn(each.own.tls, `${each.name}.tls`) : null } : [],
  );
}

export function startServer(settings: ServerSettings, points: PointSource, callbacks: Callbacks): ScadaServer {
  const {
    credentials,
    own: { listen, eventCapacity },
  } = settings;
  const { host = "", port = 0 } = listenEndpoint(listen) ?? {};
  const secure = credentials ? handshaker.bind(null, credentials) : undefined;
  const options = { host, port, eventCapacity, secure, ...callbacks };
  if (settings.name === "dnp3")
    return startScadaServer(dnp3Protocol({ ...settings.own, points }), { ...options, masters: settings.own.masters });
  const station = { ...settings.own, points, zone: zoneNamed(settings.own.timeZone), hostTime: () => now().hostTime };
  return startScadaServer(iec104Protocol(station), { ...options, masters: settings.own.masters });
}
