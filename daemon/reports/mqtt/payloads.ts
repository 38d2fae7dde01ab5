import { encodeHealth, encodeModes, type Legend } from "./compact";
import type { OutputStatus, PartsHealth, Payloads, Publication } from "./topics";

/** Turns one site's publications into bytes. They must come in order, since each `meta` is the legend for what follows. */
export function payloadEncoder(encoding: Payloads["meta"]["encoding"]): (publication: Publication) => string | Buffer {
  let legend: Legend = { channels: [], sources: [] };
  return ({ topic, payload }) => {
    if (topic === "meta") legend = payload;
    if (encoding === "cbor" && topic === "modes") return Buffer.from(encodeModes(payload, legend));
    if (encoding === "cbor" && topic === "health")
      return Buffer.from(
        encodeHealth(
          payload,
          problemsOf(payload).flatMap((problem) => problem ?? []),
        ),
      );
    return JSON.stringify(payload);
  };
}

/**
 * The problem of each of the gateway's parts, or null, always in the same order. Streams are left out, because their
 * faults raise alarms.
 */
export function problemsOf({
  outputs: { valid: _valid, relays, ...otherOutputs },
  captures,
  storeProblem,
  controlProblem,
  httpProblem,
  configProblem,
}: PartsHealth): (string | null)[] {
  const named = (part: string, problem: string | null | undefined): string | null =>
    problem ? `${part}: ${problem}` : null;
  return [
    ...relays.map(({ name, problem }) => named(`relay ${name}`, problem)),
    ...Object.entries<OutputStatus | null>(otherOutputs).map(([name, status]) => named(name, status?.problem)),
    named("captures", captures?.problem),
    named("stateDir", storeProblem),
    named("control socket", controlProblem),
    named("http", httpProblem),
    configProblem,
  ];
}
