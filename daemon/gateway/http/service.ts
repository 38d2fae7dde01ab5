/** The page and the HTTP API, where they are configured. */
import { hasOwnToken } from "../../../config/http";
import type { Core } from "../core";
import type { Part } from "../part";
import { Restartable } from "../restartable";
import type { GatewayWeb, ServerAccess } from "./server";

type ServerSettings = Pick<GatewayWeb, "serve"> & { access: ServerAccess };

export function httpPart(core: Core): Part {
  let web: GatewayWeb | null = null;
  const server = new Restartable(({ serve, access }: ServerSettings) => serve(access));
  return {
    async follow(setup) {
      web = setup.web && (web ?? setup.web.open(core, core.log));
      const { http } = setup.config;
      const own = http && hasOwnToken(http) ? await core.ownToken() : null;
      const access = setup.web && { ...setup.web.access, token: setup.web.access.token ?? own };
      await server.follow(access && web && { serve: web.serve, access });
    },
    takeOutcome: (outcome) => web?.takeOutcome(outcome),
    takeEvents: (events) => web?.takeEvents(events),
    health: () => ({ httpProblem: server.running?.problem() ?? null }),
    stop: () => server.close(),
    close: () => web?.saved(),
  };
}
