/** The hub's settings: its file, if it has one, with the flags over it. */
import { brokerUrls } from "../../../config/broker";
import { type HubConfig, hubSchema } from "../../../config/hub";
import { checked, readConfig } from "../../../config/load";
import { listenEndpoint } from "../../../config/outputs";
import { isLoopback } from "../../../drivers/http/access";
import { certificateIn, tokenIn } from "../../../drivers/http/secrets";
import { readUsers } from "../../../drivers/http/users-file";
import { clientOptions } from "../../../drivers/mqtt/endpoint";
import { InputError, messageOf } from "../../../drivers/samples/input-error";
import type { HubServerOptions } from "../../hub/service/server";

/** The key that each flag sets. */
const KEYS = {
  mqtt: "mqtt.url",
  clientId: "mqtt.clientId",
  username: "mqtt.username",
  passwordFile: "mqtt.passwordFile",
  passwordEnv: "mqtt.passwordEnv",
  caFile: "mqtt.caFile",
  certFile: "mqtt.certFile",
  keyFile: "mqtt.keyFile",
  protocolVersion: "mqtt.protocolVersion",
  listen: "http.listen",
  tokenFile: "http.tokenFile",
  usersFile: "http.usersFile",
  httpsCertFile: "http.certFile",
  httpsKeyFile: "http.keyFile",
  stateDir: "stateDir",
  stale: "staleS",
} as const;
type Flag = keyof typeof KEYS;
const FLAGS = Object.keys(KEYS) as Flag[];

export type HubFlags = Partial<Record<Flag, string | string[] | number>> & { config?: string; json?: boolean };

export interface HubSettings extends Omit<HubServerOptions, "onBroker" | "warn"> {
  logFormat: HubConfig["logFormat"];
}

/** The files are read now, while an unreadable one can be reported as bad usage. Later it would only cause retries. */
export async function hubSettings(flags: HubFlags): Promise<HubSettings> {
  const { mqtt, http, logFormat, ...rest } = configOf(flags);
  const { url, clientId, ...access } = mqtt;
  const urls = brokerUrls({ url });
  clientOptions(urls[0], access);

  const { listen, tokenFile, usersFile, hosts, certFile, keyFile } = http;
  const { host = "", port = 0 } = listenEndpoint(listen) ?? {};
  const pair = `${nameOf("httpsCertFile", flags)} and ${nameOf("httpsKeyFile", flags)}`;
  const certificate = certFile && keyFile ? certificateIn(certFile, keyFile, pair) : undefined;
  const token = tokenFile ? tokenIn(tokenFile, nameOf("tokenFile", flags)) : null;
  if (usersFile)
    await readUsers(usersFile).catch((error: unknown) => {
      throw new InputError(`${nameOf("usersFile", flags)}: ${messageOf(error)}`);
    });
  const guardsReads = token !== null || !isLoopback(host);
  const names = guardsReads && hosts.length === 0 ? null : hosts;
  return {
    ...rest,
    urls,
    access,
    clientId,
    http: { host, port, certificate, token, usersFile, guardsReads, hosts: names },
    logFormat: flags.json ? "json" : logFormat,
  };
}

/** An error names a setting as the user gave it. */
function nameOf(flag: Flag, flags: HubFlags): string {
  if (flags.config !== undefined && flags[flag] === undefined) return KEYS[flag];
  return `--${flag.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** The rules between keys are checked after the merge, since a flag may supply what the file leaves out. */
function configOf(flags: HubFlags): HubConfig {
  if (flags.config === undefined) refuseIncomplete(flags);
  const file = flags.config === undefined ? null : readConfig(flags.config, hubSchema);
  let merged = file?.value ?? {};
  // A password from a flag replaces the file's, whichever of the two forms that has.
  if (flags.passwordFile || flags.passwordEnv)
    for (const key of ["passwordFile", "passwordEnv"]) merged = withKey(merged, ["mqtt", key], undefined);
  for (const flag of FLAGS) if (flags[flag] !== undefined) merged = withKey(merged, KEYS[flag].split("."), flags[flag]);

  for (const { path, message } of hubSchema.safeParse(merged).error?.issues ?? []) {
    const flag = FLAGS.find((each) => KEYS[each] === path.slice(0, 2).join("."));
    if (flag && nameOf(flag, flags) !== KEYS[flag]) throw new InputError(`${nameOf(flag, flags)}: ${message}`);
  }
  return checked(flags.config ?? "the flags", hubSchema, merged, file?.lineOf);
}

/** The schema has the same rules, but words them by its keys. */
function refuseIncomplete({ mqtt, listen = "", tokenFile, usersFile, httpsCertFile, httpsKeyFile }: HubFlags): void {
  if (!mqtt) throw new InputError("--mqtt is required, unless --config names a file that has mqtt.url");
  if (!tokenFile && !usersFile && !isLoopback(listenEndpoint(`${listen}`)?.host ?? "localhost"))
    throw new InputError("--listen: an address that others can reach needs --token-file or --users-file");
  if (!httpsCertFile !== !httpsKeyFile) throw new InputError("--https-cert-file and --https-key-file go together");
}

/** What should be a section and is not stays as it is, so that the schema reports it. */
function withKey(section: unknown, [key, ...rest]: string[], value: unknown): NonNullable<unknown> {
  const keys = section ?? {};
  if (typeof keys !== "object" || Array.isArray(keys)) return keys;
  return { ...keys, [key]: rest.length > 0 ? withKey(Object(keys)[key], rest, value) : value };
}
