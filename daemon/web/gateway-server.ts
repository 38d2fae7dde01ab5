/** A gateway's page and API, and what they remember. */
import { hostname } from "node:os";
import { join } from "node:path";
import type { HttpSettings } from "../../config/http";
import { listenEndpoint } from "../../config/outputs";
import { isLoopback } from "../../drivers/http/access";
import { certificateIn, ownToken, tokenIn } from "../../drivers/http/secrets";
import { type HttpOptions, serveHttp, urlOf } from "../../drivers/http/server";
import { messageOf } from "../../drivers/samples/input-error";
import type { Outcome } from "../reports/outcome";
import { modeRecord } from "../reports/records";
import type { SiteEvent } from "../views/documents";
import { TrendLog } from "../views/trend-log";
import { type GatewayParts, gatewayRoutes, type Seen } from "./gateway-routes";
import { Journal } from "./journal";

export interface GatewayServer {
  url: string;
  takeOutcome(outcome: Outcome): void;
  takeEvents(events: SiteEvent[]): void;
  problem(): string | null;
  close(): Promise<void>;
}

export type ServerAccess = Omit<HttpOptions, "onProblem">;

const TRENDS_KEPT_S = 86_400;

export function ownTokenPath(stateDir: string): string {
  return join(stateDir, "http-token");
}

/** Throws for a file of the user's that cannot be used, so it comes before anything is started. */
export function serverAccess({ listen, tokenFile, hosts, certFile, keyFile }: HttpSettings): ServerAccess {
  const { host = "", port = 0 } = listenEndpoint(listen) ?? {};
  const guardsReads = !isLoopback(host);
  return {
    host,
    port,
    guardsReads,
    hosts: guardsReads ? [...hosts, hostname().toLowerCase()] : hosts,
    token: tokenFile ? tokenIn(tokenFile, "http.tokenFile") : null,
    certificate: certFile && keyFile ? certificateIn(certFile, keyFile, "http.certFile and keyFile") : undefined,
  };
}

export function startGatewayServer(
  access: ServerAccess,
  gateway: GatewayParts,
  warn: (message: string) => void,
): GatewayServer {
  const { stateDir } = gateway.config;
  const seen: Seen = {
    journal: new Journal(stateDir, warn),
    trends: new TrendLog(TRENDS_KEPT_S),
    channels: [],
    time: null,
    modes: () => [],
  };
  let { token } = access;
  try {
    token ??= ownToken(ownTokenPath(stateDir));
  } catch (error) {
    warn(`http: no token can be kept, so nothing can be changed from the page: ${messageOf(error)}`);
  }
  const server = serveHttp(gatewayRoutes(gateway, seen), {
    ...access,
    token,
    onProblem: (problem) => warn(`http: ${problem}`),
  });
  return {
    ...server,
    url: urlOf(access),
    takeOutcome(outcome) {
      if (outcome.type === "channels") seen.channels = outcome.channels;
      if (outcome.type !== "step") return;
      seen.time = outcome.time;
      seen.modes = () => outcome.modes.map(modeRecord);
      seen.trends.takeStep(outcome);
    },
    takeEvents: (events) => seen.journal.add(events),
  };
}
