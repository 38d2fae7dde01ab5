/** Connects the brokers to the hub's model, and serves that model over HTTP. */
import { type HttpOptions, serveHttp } from "../../../drivers/http/server";
import type { BrokerAccess } from "../../../drivers/mqtt/endpoint";
import { startSubscriber } from "../../../drivers/mqtt/subscriber";
import { DEFAULT_HISTORY_LIMITS, openHistory } from "../history/history";
import type { HistoryLimits } from "../history/requests";
import { SAMPLE_EVERY_S } from "../history/trends";
import { Hub, SUBSCRIPTIONS } from "../model/hub";
import { MAX_PAYLOAD_BYTES } from "../model/messages";
import type { BrokerState } from "./context";
import { modeSamples } from "./mode-samples";
import { hubRoutes } from "./routes";
import { SiteCommands } from "./site-commands";

export interface HubServerOptions {
  urls: string[];
  access: BrokerAccess;
  clientId?: string;
  staleS: number;
  /** Without it, nothing is kept across a restart. */
  stateDir?: string;
  history?: HistoryLimits;
  /** Where the history's thread is bundled, for a caller that runs from the source. */
  bundleFolder?: string;
  http: Omit<HttpOptions, "onProblem">;
  onBroker(broker: BrokerState): void;
  warn(message: string): void;
}

export interface HubServer {
  hub: Hub;
  broker(): BrokerState;
  close(): Promise<void>;
}

const PACKET_HEAD_BYTES = 1024;
/** By this time after connecting, the broker has sent all that it retains. */
const SETTLED_MS = 60_000;
const SAMPLING_CHECK_MS = 5000;

/** Rejects with an InputError if the state folder cannot be used. */
export async function startHubServer(options: HubServerOptions): Promise<HubServer> {
  const { urls, access, staleS, stateDir, bundleFolder = import.meta.dirname, http, onBroker, warn } = options;
  const now = (): number => Date.now() / 1000;
  const history = await openHistory(
    { stateDir, bundleFolder, ...(options.history ?? DEFAULT_HISTORY_LIMITS) },
    now,
    warn,
  );
  const { recorder, incidents } = history;
  const hub = new Hub(staleS, {
    incidents,
    addEvent: (event) => recorder.addEvent(event),
    addIncident: (state) => recorder.addIncident(state),
  });
  // A site ignores a request that reaches it twice, so each goes to every broker.
  const commands = new SiteCommands((topic, payload) => {
    for (const subscriber of subscribers) subscriber.publish(topic, payload);
  }, now);
  let settling: NodeJS.Timeout | undefined;
  const states = urls.map((): BrokerState => ({ connected: false, problem: null }));
  const broker = (): BrokerState => ({
    connected: states.some(({ connected }) => connected),
    problem: states.find(({ problem }) => problem)?.problem ?? null,
  });

  // A site sends each event to only one of its brokers, so the hub subscribes to all of them at once.
  const subscribers = urls.map((url, index) =>
    startSubscriber({
      url,
      access,
      clientId: options.clientId ?? history.clientId,
      filters: SUBSCRIPTIONS,
      maxPacketBytes: MAX_PAYLOAD_BYTES + PACKET_HEAD_BYTES,
      onMessage(topic, payload, isRetained) {
        if (topic.endsWith("/reply")) commands.takeReply(topic, payload);
        else hub.take(topic, payload, { broker: index, isRetained, hostTime: now() });
        return stateDir !== undefined && topic.endsWith("/events") ? recorder.saved() : null;
      },
      onState(problem) {
        if (states[index].connected === !problem && states[index].problem === problem) return;
        states[index] = { connected: !problem, problem };
        onBroker(broker());
        clearTimeout(settling);
        if (states.every(({ connected }) => connected)) settling = setTimeout(() => hub.dropUnheardSites(), SETTLED_MS);
        if (!problem) return;
        hub.loseBroker(index);
        warn(problem);
      },
    }),
  );
  let sampledStep = Number.NaN;
  const sampling = setInterval(() => {
    const step = Math.floor(now() / SAMPLE_EVERY_S);
    const samples = step === sampledStep || !broker().connected ? [] : modeSamples(hub, now());
    if (samples.length === 0) return;
    sampledStep = step;
    recorder.addSamples(samples);
  }, SAMPLING_CHECK_MS);
  let lastProblem = "";
  const server = serveHttp(hubRoutes({ hub, history, commands, broker, now, isLasting: stateDir !== undefined }), {
    ...http,
    onProblem(problem) {
      if (problem !== lastProblem) warn(`HTTP: ${problem}`);
      lastProblem = problem;
    },
  });
  return {
    hub,
    broker,
    async close() {
      clearInterval(sampling);
      clearTimeout(settling);
      for (const subscriber of subscribers) subscriber.close();
      await server.close();
      await history.close();
    },
  };
}
