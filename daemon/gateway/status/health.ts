/** Gathers the health record from the daemon's parts, and decides when it is published. */
import type { Config } from "../../../config/schema";
import type { LinkStatus } from "../../../drivers/c37118/client";
import { hostMeter } from "../../../drivers/host/figures";
import type { PartsHealth, Payloads } from "../../reports/mqtt/topics";
import { problemsOf } from "../../reports/problems";
import { rounded } from "../../reports/records";
import type { Part } from "../part";

export interface HealthReporter extends Part {
  /** Brings the next message forward, for a change that should not wait a minute. */
  soon(): void;
}

/** A site that uses the compact encoding pays for each byte, so it reports less often. */
export const HEALTH_EVERY_MS = { json: 60_000, cbor: 300_000 };
const SOON_MS = 2000;

const NO_UPLINK: PartsHealth["uplink"] = {
  connected: false,
  queuedEvents: 0,
  droppedEvents: 0,
  broker: null,
  queuedHistory: 0,
  droppedHistory: 0,
  thinnedMessages: 0,
  mqttBytes: 0,
  problem: null,
};

export function healthOf(
  {
    links,
    analysis,
    valid,
    setupProblems,
  }: Pick<PartsHealth, "links" | "analysis"> & { valid: boolean; setupProblems: string[] },
  parts: Part[],
): PartsHealth {
  // This fixes the order of the published fields, and their values where a part is not configured.
  const health: PartsHealth = {
    links,
    analysis,
    uplink: NO_UPLINK,
    outputs: { valid, relays: [], command: null, modbus: null },
    captures: null,
    storeProblem: null,
    controlProblem: null,
    httpProblem: null,
    configProblem: null,
    problems: [],
  };
  for (const part of parts) {
    const { outputs, ...fields } = part.health?.() ?? {};
    Object.assign(health, fields);
    Object.assign(health.outputs, outputs);
  }
  health.problems = problemsOf(health, setupProblems);
  return health;
}

export function startHealth(
  config: () => Pick<Config, "stateDir" | "mqtt">,
  readParts: () => PartsHealth,
  publish: (health: Payloads["health"]) => void,
): HealthReporter {
  const readHost = hostMeter(config().stateDir);
  let dueMs = performance.now() + SOON_MS;
  let lastProblems = "";
  let stopped = false;

  function soon(): void {
    dueMs = Math.min(dueMs, performance.now() + SOON_MS);
  }

  return {
    soon,
    supervise() {
      // A cause may change with each attempt, so only the parts that have a problem are compared.
      const problems = `${readParts().problems.map((problem) => problem.split(": ")[0])}`;
      if (problems !== lastProblems) soon();
      lastProblems = problems;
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
