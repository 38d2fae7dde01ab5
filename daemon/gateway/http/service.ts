/** The page and the HTTP API, where they are configured. */
import type { Outcome } from "../../analysis/pipeline/outcome";
import type { Payloads } from "../../reports/mqtt/topics";
import { Part } from "../part";
import type { Setup } from "../setup";
import type { SparingLog } from "../status/sparing-log";
import type { GatewayParts } from "./routes";
import type { GatewayWeb, ServerAccess } from "./server";

export interface HttpService {
  follow(setup: Setup): Promise<void>;
  takeOutcome(outcome: Outcome): void;
  takeEvents(events: Payloads["events"][]): void;
  problem(): string | null;
  close(): Promise<void>;
}

export function openHttpService(gateway: GatewayParts, log: SparingLog): HttpService {
  let web: GatewayWeb | null = null;
  const server = new Part(({ serve, access }: Pick<GatewayWeb, "serve"> & { access: ServerAccess }) => serve(access));
  return {
    follow(setup) {
      web = setup.web && (web ?? setup.web.open(gateway, log));
      return server.follow(setup.web && web && { serve: web.serve, access: setup.web.access });
    },
    takeOutcome: (outcome) => web?.takeOutcome(outcome),
    takeEvents: (events) => web?.takeEvents(events),
    problem: () => server.running?.problem() ?? null,
    close: () => server.close(),
  };
}
