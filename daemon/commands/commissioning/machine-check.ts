/** What a configuration needs of this machine, tried without opening any port or device. */
import { accessSync, constants, existsSync, statSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { type BrokerSettings, brokerUrls } from "../../../config/broker";
import { listenEndpoint } from "../../../config/outputs";
import type { Config } from "../../../config/schema";
import { isLoopback } from "../../../drivers/http/access";
import { certificateIn, tokenIn } from "../../../drivers/http/secrets";
import { readUsers } from "../../../drivers/http/users-file";
import { parseAddress } from "../../../drivers/links/address";
import { clientOptions } from "../../../drivers/mqtt/endpoint";
import { savedConfigFrames } from "../../../drivers/recordings/capture/capture";
import { messageOf } from "../../../drivers/samples/input-error";
import { credentialsIn } from "../../../drivers/scada/tls";

/** What a gateway's and a hub's configuration have in common, and the sections that only a gateway has. */
interface Needs
  extends Partial<Pick<Config, "sources" | "stateDir" | "outputs" | "http" | "modbus" | "iec104" | "dnp3">> {
  mqtt?: BrokerSettings | null;
}

/** Each file is read as the daemon would read it, and apart from the others, so that all their faults are listed. */
export async function fileFaults({ sources = [], mqtt, http, iec104, dnp3 }: Needs): Promise<string[]> {
  const { passwordFile, caFile, certFile, keyFile } = mqtt ?? {};
  const { tokenFile, usersFile, certFile: pageCert, keyFile: pageKey } = http ?? {};
  const trials: [lead: string, trial: () => unknown][] = [
    ...sources.map(({ url }, index): (typeof trials)[0] => [
      `sources[${index}].url: `,
      () => savedConfigFrames(parseAddress(url)),
    ]),
    ...[{ passwordFile }, { caFile }, { certFile, keyFile }].map((files): (typeof trials)[0] => [
      "mqtt.",
      () => mqtt && brokerUrls(mqtt).map((url) => clientOptions(url, files)),
    ]),
    ["", () => tokenFile && tokenIn(tokenFile, "http.tokenFile")],
    ["http.usersFile: ", () => usersFile && readUsers(usersFile)],
    ["", () => pageCert && pageKey && certificateIn(pageCert, pageKey, "http.certFile and keyFile")],
    ["", () => iec104?.tls && credentialsIn(iec104.tls, "iec104.tls")],
    ["", () => dnp3?.tls && credentialsIn(dnp3.tls, "dnp3.tls")],
  ];
  const faults: string[] = [];
  for (const [lead, trial] of trials) {
    try {
      await trial();
    } catch (error) {
      faults.push(lead + messageOf(error));
    }
  }
  return faults;
}

/** These are only warnings, because a device may be plugged in later, and the service has its own user and environment. */
export function machineWarnings({
  sources = [],
  stateDir,
  outputs,
  mqtt,
  http,
  modbus,
  iec104,
  dnp3,
}: Needs): string[] {
  const unless = (isWell: unknown, warning: string): string[] => (isWell ? [] : [warning]);
  const { command, relays = [] } = outputs ?? {};
  const program = command?.argv[0];
  const own = Object.values(networkInterfaces()).flatMap((list) => list?.map(({ address }) => address) ?? []);
  const isOwn = (host: string): boolean => isLoopback(host) || ["0.0.0.0", "::", ...own].includes(host);
  return [
    ...unless(
      !stateDir || canHoldState(resolve(stateDir)),
      `stateDir: this user cannot write in ${stateDir}; the daemon's user must be able to`,
    ),
    ...sources.flatMap(({ url }, index) => {
      const address = parseAddress(url);
      return address.transport === "serial"
        ? unless(
            existsSync(address.path),
            `sources[${index}].url: there is no ${address.path}; check that it is plugged in`,
          )
        : [];
    }),
    ...relays.flatMap(({ serial, gpio }, index) => {
      const path = serial?.path ?? resolve("/dev", gpio?.chip.replace(/^(?=\d+$)/, "gpiochip") ?? "");
      const isLabel = gpio && !/^(\/|(gpiochip)?\d+$)/.test(gpio.chip);
      return unless(isLabel || existsSync(path), `outputs.relays[${index}]: there is no ${path}`);
    }),
    ...unless(
      relays.every(({ gpio }) => !gpio) || isProgram("gpioset"),
      "outputs.relays: gpioset is not installed; Debian has it in gpiod",
    ),
    ...unless(!program || isProgram(program), `outputs.command: ${program} is not found, or is not executable`),
    ...unless(
      !mqtt?.passwordEnv || process.env[mqtt.passwordEnv],
      "mqtt.passwordEnv: the variable is not set here; the daemon's environment must have it",
    ),
    ...Object.entries({ http, modbus, iec104, dnp3 }).flatMap(([key, section]) => {
      const host = section && listenEndpoint(section.listen)?.host;
      return unless(!host || isOwn(host), `${key}.listen: ${host} is not an address of this machine`);
    }),
  ];
}

function allows(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

/** The daemon makes the folder if it is missing. */
function canHoldState(path: string): boolean {
  if (!existsSync(path)) return dirname(path) !== path && canHoldState(dirname(path));
  return statSync(path).isDirectory() && allows(path, constants.W_OK);
}

function isProgram(name: string): boolean {
  const paths = name.includes("/")
    ? [name]
    : (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
  return paths.some((path) => allows(path, constants.X_OK) && statSync(path).isFile());
}
