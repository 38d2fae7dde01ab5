/** When the `health` topic is sent. */
import type { LinkStatus } from "../../drivers/c37118/client";
import { hostMeter } from "../../drivers/host/figures";
import { rounded } from "../reports/records";
import type { Payloads } from "../reports/topics";

export type Parts = Omit<Payloads["health"], "v" | "time" | "host">;

export interface HealthReporter {
  /** Something has changed that should not wait for the next minute. */
  soon(): void;
  supervise(): void;
  stop(): void;
}

const EVERY_MS = 60_000;
const SOON_MS = 2000;

export function startHealth(
  stateDir: string,
  readParts: () => Parts,
  publish: (health: Payloads["health"]) => void,
): HealthReporter {
  const readHost = hostMeter(stateDir);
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
      dueMs = performance.now() + EVERY_MS;
      void readHost().then(
        (host) => stopped || publish({ v: 1, time: Math.round(Date.now() / 1000), ...readParts(), host }),
      );
    },
    stop() {
      stopped = true;
    },
  };
}

/** Of the gateway's own parts, each in its place. Links have their alarms. */
export function problemsOf({ outputs, captures, storeProblem, controlProblem }: Parts): (string | null)[] {
  const parts = [...outputs.relays, outputs.command, outputs.modbus, captures];
  return [...parts.map((part) => part?.problem ?? null), storeProblem, controlProblem];
}

export function linkRecord(status: LinkStatus): LinkStatus {
  const { silentS, clockOffsetS } = status;
  return { ...status, silentS: rounded(silentS, 1), clockOffsetS: clockOffsetS && rounded(clockOffsetS, 3) };
}
