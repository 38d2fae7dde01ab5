import { once } from "node:events";
import { readFileSync } from "node:fs";
import { brokerSchema, brokerUrls } from "../../config/broker";
import { listenEndpoint } from "../../config/outputs";
import { type HttpOptions, isLoopback, serveHttp } from "../../drivers/http/server";
import { type BrokerAccess, clientOptions } from "../../drivers/mqtt/endpoint";
import { startSubscriber } from "../../drivers/mqtt/subscriber";
import { InputError, unreadableFile } from "../../drivers/samples/input-error";
import { type BrokerState, hubRoutes } from "../hub/documents";
import { Hub, type News, SUBSCRIPTIONS } from "../hub/hub";
import { MAX_PAYLOAD_BYTES } from "../hub/messages";
import { hubText } from "../hub/table";
import { interruption } from "./interruption";

export interface HubOptions extends BrokerAccess {
  mqtt: string[];
  listen: string;
  tokenFile?: string;
  clientId?: string;
  stale: number;
  json?: boolean;
}

const NEWS_MS = 200;
/** A terminal is redrawn. A log or a pipe gets the tables anew only when something has happened. */
const TABLE_MS = process.stdout.isTTY ? 500 : 2000;
/** While stdout holds this much that nobody has read, news waits in the hub, where it is bounded. */
const MAX_UNREAD_BYTES = 8 << 20;
const PACKET_HEAD_BYTES = 1024;
const MIN_TOKEN_LENGTH = 16;

export async function hub(options: HubOptions): Promise<void> {
  const { urls, access } = brokersOf(options);
  const http = httpOf(options);
  const view = new Hub(options.stale);
  const now = (): number => Date.now() / 1000;
  let broker: BrokerState = { connected: false, problem: null };
  let lastHttpProblem = "";

  // A site sends each event to one broker of its list, so all of them are listened to at once.
  const states: BrokerState[] = urls.map(() => broker);
  const subscribers = urls.map((url, index) =>
    startSubscriber({
      url,
      access,
      clientId: options.clientId,
      topics: SUBSCRIPTIONS,
      maxPacketBytes: MAX_PAYLOAD_BYTES + PACKET_HEAD_BYTES,
      onMessage: (topic, payload, isRetained) =>
        view.take(topic, payload, { broker: index, isRetained, hostTime: now() }),
      onState(problem) {
        if (states[index].connected === !problem && states[index].problem === problem) return;
        states[index] = { connected: !problem, problem };
        broker = {
          connected: states.some(({ connected }) => connected),
          problem: states.find((state) => state.problem)?.problem ?? null,
        };
        if (options.json) console.log(JSON.stringify({ v: 1, type: "broker", ...broker }));
        if (!problem) return;
        view.loseBroker(index);
        console.error(`modewatch: ${problem}`);
      },
    }),
  );
  const server = serveHttp(
    hubRoutes(view, () => broker, now),
    {
      ...http,
      onProblem(problem) {
        if (problem !== lastHttpProblem) console.error(`modewatch: HTTP: ${problem}`);
        lastHttpProblem = problem;
      },
    },
  );

  let shown = "";
  function showTables(): void {
    view.news(now());
    const state = broker.connected ? "Connected" : `NOT CONNECTED${broker.problem ? `: ${broker.problem}` : ""}`;
    const text = `${state}. API on http://${options.listen}/api/sites\n\n${hubText(view, now())}\n`;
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
  for (const subscriber of subscribers) subscriber.close();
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
  // A file that cannot be read is bad usage now, and only a reason to retry later.
  clientOptions(urls[0], access);
  return { urls, access };
}

function httpOf({ listen, tokenFile }: HubOptions): Omit<HttpOptions, "onProblem"> {
  const endpoint = listenEndpoint(listen);
  if (!endpoint) throw new InputError("--listen: write it as ADDRESS:PORT, as in 127.0.0.1:8080");
  if (!tokenFile && !isLoopback(endpoint.host))
    throw new InputError("--listen: an address that others can reach needs --token-file");
  return { ...endpoint, token: tokenFile ? tokenIn(tokenFile) : null };
}

function tokenIn(path: string): string {
  try {
    const token = readFileSync(path, "utf8").trim();
    if (token.length < MIN_TOKEN_LENGTH || !/^[!-~]+$/.test(token))
      throw new Error(`it must hold one word of ${MIN_TOKEN_LENGTH} or more ASCII characters`);
    return token;
  } catch (error) {
    throw unreadableFile(`--token-file: ${path}`, error);
  }
}
