/** A stream's URL. docs/reference/devices.md lists its forms and options. */
import { isIP } from "node:net";
import { InputError } from "../samples/input-error";

export interface Endpoint {
  host: string;
  port: number;
}

export interface DeviceOptions {
  idCode: number | null;
  /** Whether commands are sent to the device. */
  commanded: boolean;
  configNumber?: 2 | 3;
  /** A capture that holds the stream's configuration, for a device that never sends it. */
  configPath?: string;
  angles?: "deg" | "rad";
  scaleFloats?: boolean;
  ignoreStat?: boolean;
}

interface TcpAddress extends Endpoint, DeviceOptions {
  transport: "tcp";
  /** Where the data arrives, if it comes by UDP. */
  udp?: Endpoint;
}

/** The endpoint is the receiver's own address, or a multicast group. */
interface UdpAddress extends Endpoint, DeviceOptions {
  transport: "udp";
  /** Where commands go, if the device takes any. */
  pmu?: Endpoint;
  /** The local address by which a multicast group is joined. */
  interface?: string;
}

export interface SerialAddress extends DeviceOptions {
  transport: "serial";
  path: string;
  baud: number;
}

export type Address = TcpAddress | UdpAddress | SerialAddress;

export const DEFAULT_ID_CODE = 1;
const DEFAULT_PORTS = { tcp: 4712, udp: 4713 };
const DEFAULT_BAUD = 115_200;
const EXAMPLES = "tcp://HOST:4712?id=1, udp://HOST:4713 or serial:///dev/ttyUSB0?baud=115200&id=1";
const COMMON_OPTIONS = ["id", "cfg", "cfgfile", "angles", "scalefloats", "ignorestat"];
const OWN_OPTIONS = { tcp: ["udp", "listen"], udp: ["pmu", "interface"], serial: ["baud", "listen"] };

/** Messages never repeat the URL, which could hold a password pasted in the wrong place. */
export function parseAddress(text: string): Address {
  if (!URL.canParse(text)) throw new InputError(`not a valid URL; write ${EXAMPLES}`);
  const url = new URL(text);
  const transport = url.protocol.slice(0, -1);
  if (transport !== "tcp" && transport !== "udp" && transport !== "serial") {
    throw new InputError(`the URL must start with tcp://, udp:// or serial://; write ${EXAMPLES}`);
  }
  if (url.username || url.password) throw new InputError("a PMU takes no user name or password; remove them");
  const options = readOptions(url, [...OWN_OPTIONS[transport], ...COMMON_OPTIONS]);
  const device = deviceOptions(options);

  if (transport === "serial") {
    if (url.host || url.pathname.length < 2) {
      throw new InputError("a serial URL needs three slashes and a path, as in serial:///dev/ttyUSB0");
    }
    const baud = wholeNumber("baud", options.get("baud"), 300, 12_000_000) ?? DEFAULT_BAUD;
    return { transport, path: decodedPath(url), baud, ...device };
  }
  if (!url.hostname || url.pathname.length > 1) throw new InputError(`write it as ${transport}://HOST:PORT?id=N`);
  const endpoint = endpointOf(url, DEFAULT_PORTS[transport]);
  if (transport === "tcp") return { transport, ...endpoint, ...device, udp: endpointOption(options, "udp") };

  const pmu = endpointOption(options, "pmu");
  const local = options.get("interface");
  if (local !== undefined && !isIP(local))
    throw new InputError("interface must be the IP address of one of this machine's interfaces");
  return { transport, ...endpoint, ...device, commanded: pmu !== undefined, pmu, interface: local };
}

function deviceOptions(options: Map<string, string>): DeviceOptions {
  const oneOf = <Value>(name: string, values: Record<string, Value>): Value | undefined => {
    const text = options.get(name)?.toLowerCase();
    if (text === undefined || Object.hasOwn(values, text)) return text === undefined ? undefined : values[text];
    throw new InputError(`${name} must be ${Object.keys(values).join(" or ")}`);
  };
  const flag = (name: string): boolean | undefined => oneOf(name, { true: true, false: false });
  return {
    idCode: wholeNumber("id", options.get("id"), 1, 65_534),
    commanded: !flag("listen"),
    configNumber: oneOf("cfg", { 2: 2, 3: 3 } as const),
    configPath: options.get("cfgfile"),
    angles: oneOf("angles", { deg: "deg", rad: "rad" } as const),
    scaleFloats: flag("scalefloats"),
    ignoreStat: flag("ignorestat"),
  };
}

function endpointOf(url: URL, defaultPort: number): Endpoint {
  const port = wholeNumber("the port", url.port || undefined, 1, 65_535) ?? defaultPort;
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port };
}

function endpointOption(options: Map<string, string>, name: string): Endpoint | undefined {
  const text = options.get(name);
  if (text === undefined) return undefined;
  if (!/^(?!\d+$)[\w.:[\]-]+$/.test(text) || !URL.canParse(`udp://${text}`))
    throw new InputError(`write ${name}=HOST:PORT`);
  return endpointOf(new URL(`udp://${text}`), DEFAULT_PORTS.udp);
}

function readOptions(url: URL, known: string[]): Map<string, string> {
  const options = new Map<string, string>();
  for (const [key, value] of url.searchParams) {
    const name = key.toLowerCase();
    if (!known.includes(name)) throw new InputError(`unknown option "${key}"; this URL takes ${known.join(", ")}`);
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
