import { once } from "node:events";
import { brokerSchema, brokerUrls } from "../../../config/broker";
import { listenEndpoint } from "../../../config/outputs";
import { isLoopback } from "../../../drivers/http/access";
import { certificateIn, tokenIn } from "../../../drivers/http/secrets";
import { type HttpOptions, urlOf } from "../../../drivers/http/server";
import { type BrokerAccess, clientOptions } from "../../../drivers/mqtt/endpoint";
import { InputError } from "../../../drivers/samples/input-error";
import type { News } from "../../hub/model/hub";
import { startHubServer } from "../../hub/service/server";
import { interruption } from "../interruption";
import { hubText } from "./hub-text";

export interface HubOptions extends BrokerAccess {
  mqtt: string[];
  listen: string;
  tokenFile?: string;
  httpsCertFile?: string;
  httpsKeyFile?: string;
  clientId?: string;
  stale: number;
  json?: boolean;
}

const NEWS_MS = 200;
/** A terminal is redrawn in place. A log or a pipe gets the tables again only when they have changed. */
const TABLE_MS = process.stdout.isTTY ? 500 : 2000;
/** While stdout holds this much unread output, changes wait in the hub, which limits how many it keeps. */
const MAX_UNREAD_BYTES = 8 << 20;

export async function hub(options: HubOptions): Promise<void> {
  const { urls, access } = brokersOf(options);
  const http = httpOf(options);
  const now = (): number => Date.now() / 1000;
  const server = await startHubServer({
    urls,
    access,
    http,
    clientId: options.clientId,
    staleS: options.stale,
    onBroker: (broker) => options.json && console.log(JSON.stringify({ v: 1, type: "broker", ...broker })),
    warn: (message) => console.error(`modewatch: ${message}`),
  });
  const view = server.hub;

  let shown = "";
  function showTables(): void {
    view.news(now());
    const broker = server.broker();
    const state = broker.connected ? "Connected" : `NOT CONNECTED${broker.problem ? `: ${broker.problem}` : ""}`;
    const text = `${state}. Page on ${urlOf(http)}, API on ${urlOf(http)}api/sites\n\n${hubText(view, now())}\n`;
    if (text !== shown) process.stdout.write(process.stdout.isTTY ? `\x1b[H\x1b[J${text}` : `${text}\n`);
    shown = text;
  }
  const timer = setInterval(
    () => {
      if (process.stdout.writableLength > MAX_UNREAD_BYTES) return;
      if (options.json) process.stdout.write(linesOf(view.news(now())));
      else showTables();
    },
    options.json ? NEWS_MS : TABLE_MS,
  );

  await once(interruption(), "abort");
  clearInterval(timer);
  await server.close();
}

function linesOf({ sites, events, incidents, modes }: News): string {
  const documents = [
    ...sites.map((site) => ({ type: "site", ...site })),
    ...events.map(({ site, ...event }) => ({ type: "event", site, event })),
    ...incidents.map((incident) => ({ type: "incident", incident })),
    ...(modes ? [{ type: "modes", modes }] : []),
  ];
  return documents.map((document) => `${JSON.stringify({ v: 1, ...document })}\n`).join("");
}

function brokersOf(options: HubOptions): { urls: string[]; access: BrokerAccess } {
  const { mqtt, username, passwordFile, passwordEnv, caFile, certFile, keyFile, protocolVersion } = options;
  const access = { username, passwordFile, passwordEnv, caFile, certFile, keyFile, protocolVersion };
  const result = brokerSchema.safeParse({ url: mqtt, ...access });
  if (!result.success) {
    const [{ path, message }] = result.error.issues;
    const flag = path[0] === "url" ? "mqtt" : String(path[0]).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    throw new InputError(`--${flag}: ${message}`);
  }
  const urls = brokerUrls(result.data);
  // Check the files now, while an unreadable one can be reported as bad usage. Later it would only cause retries.
  clientOptions(urls[0], access);
  return { urls, access };
}

function httpOf({ listen, tokenFile, httpsCertFile, httpsKeyFile }: HubOptions): Omit<HttpOptions, "onProblem"> {
  const endpoint = listenEndpoint(listen);
  if (!endpoint) throw new InputError("--listen: write it as ADDRESS:PORT, as in 127.0.0.1:8080");
  if (!tokenFile && !isLoopback(endpoint.host))
    throw new InputError("--listen: an address that others can reach needs --token-file");
  if (!httpsCertFile !== !httpsKeyFile) throw new InputError("--https-cert-file and --https-key-file go together");
  const certificate =
    httpsCertFile && httpsKeyFile
      ? certificateIn(httpsCertFile, httpsKeyFile, "--https-cert-file and --https-key-file")
      : undefined;
  const token = tokenFile ? tokenIn(tokenFile, "--token-file") : null;
  return { ...endpoint, certificate, token, guardsReads: token !== null, hosts: token === null ? [] : null };
}
