/** When the `health` topic is sent. */
import type { Config } from "../../../config/schema";
import type { LinkStatus } from "../../../drivers/c37118/client";
import { hostMeter } from "../../../drivers/host/figures";
import { problemsOf } from "../../reports/mqtt/payloads";
import type { Payloads } from "../../reports/mqtt/topics";
import { rounded } from "../../reports/records";

export type Parts = Omit<Payloads["health"], "v" | "time" | "host">;

export interface HealthReporter {
  /** Something has changed that should not wait for the next minute. */
  soon(): void;
  supervise(): void;
  stop(): void;
}

/** Whoever chooses the compact encoding pays for each byte. */
export const HEALTH_EVERY_MS = { json: 60_000, cbor: 300_000 };
const SOON_MS = 2000;

export function startHealth(
  config: () => Pick<Config, "stateDir" | "mqtt">,
  readParts: () => Parts,
  publish: (health: Payloads["health"]) => void,
): HealthReporter {
  const readHost = hostMeter(config().stateDir);
  let dueMs = performance.now() + SOON_MS;
  let troubled = "";
  let stopped = false;

  function soon(): void {
    dueMs = Math.min(dueMs, performance.now() + SOON_MS);
  }

  return {
    soon,
    supervise() {
      const latest = `${problemsOf(readParts()).map(Boolean)}`;
      if (latest !== troubled) soon();
      troubled = latest;
      if (performance.now() < dueMs) return;
      dueMs = performance.now() + HEALTH_EVERY_MS[config().mqtt?.encoding ?? "json"];
      void readHost().then(
        (host) => stopped || publish({ v: 1, time: Math.round(Date.now() / 1000), ...readParts(), host }),
      );
    },
    stop() {
      stopped = true;
    },
  };
}

export function linkRecord<Status extends LinkStatus>(status: Status): Status {
  const { silentS, clockOffsetS } = status;
  return { ...status, silentS: rounded(silentS, 1), clockOffsetS: clockOffsetS && rounded(clockOffsetS, 3) };
}
