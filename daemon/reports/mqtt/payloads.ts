import { encodeHealth, encodeModes, type Legend } from "./compact";
import type { Payloads, Publication } from "./topics";

/** Turns one site's publications into bytes. They must come in order, since each `meta` is the legend for what follows. */
export function payloadEncoder(encoding: Payloads["meta"]["encoding"]): (publication: Publication) => string | Buffer {
  let legend: Legend = { channels: [], sources: [] };
  return ({ topic, payload }) => {
    if (topic === "meta") legend = payload;
    if (encoding === "cbor" && topic === "modes") return Buffer.from(encodeModes(payload, legend));
    if (encoding === "cbor" && topic === "health") return Buffer.from(encodeHealth(payload));
    return JSON.stringify(payload);
  };
}
