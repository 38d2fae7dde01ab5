import { InputError } from "../samples/input-error";

export interface NetworkAddress {
  transport: "tcp" | "udp";
  host: string;
  port: number;
  idCode: number | null;
}

export interface SerialAddress {
  transport: "serial";
  path: string;
  baud: number;
  idCode: number | null;
}

export type Address = NetworkAddress | SerialAddress;

export const DEFAULT_ID_CODE = 1;
const DEFAULT_PORTS = { tcp: 4712, udp: 4713 };
const DEFAULT_BAUD = 115_200;
const EXAMPLES = "tcp://HOST:4712?id=1, udp://HOST:4713 or serial:///dev/ttyUSB0?baud=115200&id=1";

/** Messages never repeat the URL, which could hold a password pasted in the wrong place. */
export function parseAddress(text: string): Address {
  if (!URL.canParse(text)) throw new InputError(`not a valid URL; write ${EXAMPLES}`);
  const url = new URL(text);
  const transport = url.protocol.slice(0, -1);
  if (transport !== "tcp" && transport !== "udp" && transport !== "serial") {
    throw new InputError(`the URL must start with tcp://, udp:// or serial://; write ${EXAMPLES}`);
  }
  if (url.username || url.password) throw new InputError("a PMU takes no user name or password; remove them");
  const options = readOptions(url, transport === "serial" ? ["id", "baud"] : ["id"]);
  const idCode = wholeNumber("id", options.get("id"), 1, 65_534);

  if (transport === "serial") {
    if (url.host || url.pathname.length < 2) {
      throw new InputError("a serial URL needs three slashes and a path, as in serial:///dev/ttyUSB0");
    }
    const baud = wholeNumber("baud", options.get("baud"), 300, 12_000_000) ?? DEFAULT_BAUD;
    return { transport, path: decodedPath(url), baud, idCode };
  }
  if (!url.hostname || url.pathname.length > 1) throw new InputError(`write it as ${transport}://HOST:PORT?id=N`);
  const port = wholeNumber("the port", url.port || undefined, 1, 65_535) ?? DEFAULT_PORTS[transport];
  return { transport, host: url.hostname.replace(/^\[|\]$/g, ""), port, idCode };
}

function readOptions(url: URL, known: string[]): Map<string, string> {
  const options = new Map<string, string>();
  for (const [key, value] of url.searchParams) {
    const name = key.toLowerCase();
    if (!known.includes(name)) throw new InputError(`unknown option "${key}"; this URL takes ${known.join(" and ")}`);
    if (options.has(name)) throw new InputError(`the option "${name}" is given twice`);
    options.set(name, value);
  }
  return options;
}

function wholeNumber(name: string, text: string | undefined, low: number, high: number): number | null {
  if (text === undefined) return null;
  const value = Number(text);
  if (!/^\d+$/.test(text) || value < low || value > high) {
    throw new InputError(`${name} must be a whole number from ${low} to ${high}, not "${text}"`);
  }
  return value;
}

function decodedPath(url: URL): string {
  try {
    return decodeURIComponent(url.pathname);
  } catch {
    throw new InputError("the serial path has a stray %; write it as %25");
  }
}
