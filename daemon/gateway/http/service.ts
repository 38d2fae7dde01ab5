/** The page and the HTTP API, where they are configured. */
import { eventsIn } from "../../reports/mqtt/topics";
import type { Core } from "../core";
import type { Part } from "../part";
import { Restartable } from "../restartable";
import type { GatewayWeb, ServerAccess } from "./server";

type ServerSettings = Pick<GatewayWeb, "serve"> & { access: ServerAccess };

export function httpPart(core: Core): Part {
  let web: GatewayWeb | null = null;
  const server = new Restartable(({ serve, access }: ServerSettings) => serve(access));
  return {
    follow(setup) {
      web = setup.web && (web ?? setup.web.open(core, core.log));
      return server.follow(setup.web && web && { serve: web.serve, access: setup.web.access });
    },
    takeOutcome: (outcome) => web?.takeOutcome(outcome),
    // The journal waits for the disk, so it takes the events only once the uplink and the log have them.
    takePublications(publications) {
      const events = eventsIn(publications);
      if (events.length > 0) web?.takeEvents(events);
    },
    health: () => ({ httpProblem: server.running?.problem() ?? null }),
    stop: () => server.close(),
  };
}
