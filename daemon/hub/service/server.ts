/** Connects the brokers to the hub's model, and serves that model over HTTP. */
import { type HttpOptions, serveHttp } from "../../../drivers/http/server";
import type { BrokerAccess } from "../../../drivers/mqtt/endpoint";
import { startSubscriber } from "../../../drivers/mqtt/subscriber";
import { Hub, SUBSCRIPTIONS } from "../model/hub";
import { MAX_PAYLOAD_BYTES } from "../model/messages";
import { type BrokerState, hubRoutes } from "./routes";

export interface HubServerOptions {
  urls: string[];
  access: BrokerAccess;
  clientId?: string;
  staleS: number;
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

export function startHubServer({ urls, access, clientId, staleS, http, onBroker, warn }: HubServerOptions): HubServer {
  const hub = new Hub(staleS);
  const now = (): number => Date.now() / 1000;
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
      clientId,
      filters: SUBSCRIPTIONS,
      maxPacketBytes: MAX_PAYLOAD_BYTES + PACKET_HEAD_BYTES,
      onMessage: (topic, payload, isRetained) =>
        hub.take(topic, payload, { broker: index, isRetained, hostTime: now() }),
      onState(problem) {
        if (states[index].connected === !problem && states[index].problem === problem) return;
        states[index] = { connected: !problem, problem };
        onBroker(broker());
        if (!problem) return;
        hub.loseBroker(index);
        warn(problem);
      },
    }),
  );
  let lastProblem = "";
  const server = serveHttp(hubRoutes(hub, broker, now), {
    ...http,
    onProblem(problem) {
      if (problem !== lastProblem) warn(`HTTP: ${problem}`);
      lastProblem = problem;
    },
  });
  return {
    hub,
    broker,
    close() {
      for (const subscriber of subscribers) subscriber.close();
      return server.close();
    },
  };
}
