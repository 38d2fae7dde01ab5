import { encodeHealth, encodeModes, type Legend } from "./compact";
import type { Payloads, Publication } from "./topics";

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

/** Of the gateway's own parts, each in its place. Links have their alarms. */
export function problemsOf({
  outputs,
  captures,
  storeProblem,
  controlProblem,
  httpProblem,
  configProblem,
}: Omit<Payloads["health"], "v" | "time" | "host">): (string | null)[] {
  const named = (part: string, problem: string | null | undefined): string | null =>
    problem ? `${part}: ${problem}` : null;
  return [
    ...outputs.relays.map(({ name, problem }) => named(`relay ${name}`, problem)),
    named("command", outputs.command?.problem),
    named("modbus", outputs.modbus?.problem),
    named("captures", captures?.problem),
    named("stateDir", storeProblem),
    named("control socket", controlProblem),
    named("http", httpProblem),
    configProblem,
  ];
}
