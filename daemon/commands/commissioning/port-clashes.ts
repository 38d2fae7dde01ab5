/** The parts of a configuration that would need the same port. */
import { listenEndpoint } from "../../../config/outputs";
import type { Config } from "../../../config/schema";
import { type Address, DEFAULT_ID_CODE, type Endpoint, parseAddress } from "../../../drivers/links/address";
import { isMulticast } from "../../../drivers/links/udp";

const ANY_ADDRESS = ["0.0.0.0", "::"];

export function portClashes(config: Config): string[] {
  const listeners = (["http", "modbus", "iec104", "dnp3"] as const).flatMap((key) => {
    const endpoint = listenEndpoint(config[key]?.listen ?? "");
    return endpoint ? { key, ...endpoint } : [];
  });
  const addresses = config.sources.map(({ url }) => parseAddress(url));
  return [
    ...listeners.flatMap((own, index) => {
      const other = listeners.slice(0, index).find((each) => overlap(each, own));
      return other ? `${own.key}.listen: port ${own.port} is also that of ${other.key}.listen; give each its own` : [];
    }),
    ...addresses.flatMap((address, index) =>
      addresses.slice(0, index).flatMap((other, first) => {
        const clash = clashOf(address, other);
        return clash ? `sources[${index}].url: it has the port of sources[${first}]; ${clash}` : [];
      }),
    ),
  ];
}

function overlap(a: Endpoint, b: Endpoint): boolean {
  return a.port === b.port && (a.host === b.host || [a, b].some(({ host }) => ANY_ADDRESS.includes(host)));
}

/** What to do, if the two streams cannot both work. */
function clashOf(a: Address, b: Address): string | null {
  if (a.transport === "serial" || b.transport === "serial")
    return a.transport === "serial" && b.transport === "serial" && a.path === b.path ? "only one can open it" : null;
  const [own, other] = [a, b].map((address) => (address.transport === "udp" ? address : address.udp));
  if (!own || !other || !overlap(own, other) || [own, other].some(({ host }) => isMulticast(host))) return null;
  if (own.host !== other.host) return "to share it, give both the same local address";
  const [id, otherId] = [a, b].map(({ idCode, commanded }) => idCode ?? (commanded ? DEFAULT_ID_CODE : null));
  const [device, otherDevice] = [a, b].map((address) => (address.transport === "udp" ? address.pmu?.host : undefined));
  const areApart = (id && otherId && id !== otherId) || (device && otherDevice && device !== otherDevice);
  return areApart ? null : "to share it, give each an id= of its own";
}
