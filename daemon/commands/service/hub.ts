import { pino } from "pino";
import { isStdoutJournal, systemdNotifier } from "../../../drivers/host/systemd";
import { urlOf } from "../../../drivers/http/server";
import { textLine } from "../../gateway/log/text-line";
import type { News } from "../../hub/model/hub";
import { type HubServer, type HubServerOptions, startHubServer } from "../../hub/service/server";
import { interruption, untilInterrupted } from "../interruption";
import { openHubLog } from "./hub-log";
import { type HubFlags, hubSettings } from "./hub-settings";
import { hubText } from "./hub-text";

/** One of the ways in which the hub writes to stdout. */
interface Output extends Pick<HubServerOptions, "onBroker" | "warn"> {
  everyMs: number;
  /** Takes the hub's news, and writes what it has to say. */
  show(server: HubServer): void;
}

const NEWS_MS = 200;
/** A terminal is redrawn in place. A pipe gets the tables again only when they have changed. */
const TABLE_MS = process.stdout.isTTY ? 500 : 2000;
/** The log lists every site each time to find its problems, so it looks less often. */
const LOG_MS = 1000;
/** While stdout holds this much unread output, changes wait in the hub, which limits how many it keeps. */
const MAX_UNREAD_BYTES = 8 << 20;

const now = (): number => Date.now() / 1000;
const warn = (message: string): void => console.error(`modewatch: ${message}`);

export async function hub(flags: HubFlags): Promise<void> {
  const { logFormat, ...settings } = await hubSettings(flags);
  const outputs = { tables: tableOutput, text: textOutput, json: jsonOutput };
  const output = outputs[logFormat ?? (isStdoutJournal() ? "text" : "tables")](urlOf(settings.http));
  const signal = interruption();
  // Without a handler, SIGUSR1 would open Node's debugger to every local user.
  process.on("SIGUSR1", () => {});
  const systemd = systemdNotifier(process.env, () => brokerText(server), output.warn);
  const server: HubServer = await startHubServer({ ...settings, onBroker: output.onBroker, warn: output.warn });
  systemd?.ready();
  const timer = setInterval(() => {
    if (process.stdout.writableLength <= MAX_UNREAD_BYTES) output.show(server);
    systemd?.alive();
  }, output.everyMs);

  await untilInterrupted(signal);
  systemd?.stopping();
  clearInterval(timer);
  await server.close();
}

function brokerText(server: HubServer): string {
  const { connected, problem } = server.broker();
  return connected ? "Connected" : `NOT CONNECTED${problem ? `: ${problem}` : ""}`;
}

function tableOutput(url: string): Output {
  let shown = "";
  return {
    everyMs: TABLE_MS,
    warn,
    onBroker() {},
    show(server) {
      server.hub.news(now());
      const text = `${brokerText(server)}. Page on ${url}, API on ${url}api/sites\n\n${hubText(server.hub, now())}\n`;
      if (text !== shown) process.stdout.write(process.stdout.isTTY ? `\x1b[H\x1b[J${text}` : `${text}\n`);
      shown = text;
    },
  };
}

function textOutput(url: string): Output {
  const isJournal = isStdoutJournal();
  const log = pino({}, { write: (line) => process.stdout.write(textLine(line, isJournal)) });
  const changes = openHubLog();
  log.info(`the hub is starting, with its page on ${url}`);
  return {
    everyMs: LOG_MS,
    warn: (message) => log.warn(message),
    onBroker: ({ connected, problem }) => connected && !problem && log.info("connected to the broker"),
    show({ hub }) {
      const lines = [...changes.ofNews(hub.news(now())), ...changes.ofProblems(hub.sites(now()))];
      for (const { level, text } of lines) log[level](text);
    },
  };
}

function jsonOutput(): Output {
  return {
    everyMs: NEWS_MS,
    warn,
    onBroker: (broker) => console.log(JSON.stringify({ v: 1, type: "broker", ...broker })),
    show: ({ hub }) => process.stdout.write(linesOf(hub.news(now()))),
  };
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
