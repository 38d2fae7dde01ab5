/** A gateway's page and API, and what they remember. */
import { hostname } from "node:os";
import type { HttpSettings } from "../../../config/http";
import { listenEndpoint } from "../../../config/outputs";
import { isLoopback } from "../../../drivers/http/access";
import { certificateIn, tokenIn } from "../../../drivers/http/secrets";
import { type HttpOptions, serveHttp, urlOf } from "../../../drivers/http/server";
import type { Listener } from "../../../drivers/links/listener";
import type { Outcome } from "../../analysis/pipeline/outcome";
import type { SiteEvent } from "../../page/documents/documents";
import { TrendLog } from "../../page/documents/trend-log";
import type { SparingLog } from "../log/sparing-log";
import { Journal } from "./journal";
import { gatewayRoutes, type RouteContext, type WebHistory } from "./routes";

/** The journal and the trends outlast any one server, so a new address or certificate loses none of them. */
export interface GatewayWeb {
  serve(access: ServerAccess): Listener;
  saved(): Promise<void>;
  takeOutcome(outcome: Outcome): void;
  takeEvents(events: SiteEvent[]): void;
}

export type ServerAccess = Omit<HttpOptions, "onProblem">;

const TRENDS_KEPT_S = 86_400;

/** Throws if a token or certificate file cannot be used, so it is called before anything is started. */
export function serverAccess({ listen, tokenFile, usersFile, hosts, certFile, keyFile }: HttpSettings): ServerAccess {
  const { host = "", port = 0 } = listenEndpoint(listen) ?? {};
  const guardsReads = !isLoopback(host);
  return {
    host,
    port,
    guardsReads,
    usersFile,
    hosts: guardsReads ? [...hosts, hostname().toLowerCase()] : hosts,
    token: tokenFile ? tokenIn(tokenFile, "http.tokenFile") : null,
    certificate: certFile && keyFile ? certificateIn(certFile, keyFile, "http.certFile and keyFile") : undefined,
  };
}

export function openGatewayWeb(gateway: RouteContext, log: SparingLog): GatewayWeb {
  const { stateDir } = gateway.config();
  const { disk } = gateway;
  const history: WebHistory = { journal: new Journal(disk, stateDir, log.warn), trends: new TrendLog(TRENDS_KEPT_S) };
  const routes = gatewayRoutes(gateway, history);
  return {
    serve(access) {
      log.info({ url: urlOf(access) }, "serving the page");
      return serveHttp(routes, { ...access, onProblem: (problem) => log.warn(`http: ${problem}`) });
    },
    saved: () => history.journal.saved(),
    takeOutcome(outcome) {
      if (outcome.type === "update") history.trends.takeUpdate(outcome);
    },
    takeEvents: (events) => history.journal.add(events),
  };
}
