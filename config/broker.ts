/** The keys that say how to reach a broker, for the gateway's `mqtt` section and for the hub. */
import * as z from "zod";
import { PROTOCOL_VERSIONS } from "../drivers/mqtt/endpoint";
import { text } from "./values";

const MAX_BROKERS = 8;
const BROKER_SCHEMES = ["mqtt:", "mqtts:"];
const URL_RULE =
  "write it as mqtt://HOST:1883 or mqtts://HOST:8883, with USER:PASSWORD@ before the host if needed and any / # ? in them percent-encoded";

/** An @ after the host means that a password was cut short, and that part of it would be taken for the host. */
function isBrokerUrl(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, hostname, pathname, search, hash } = new URL(text);
  return BROKER_SCHEMES.includes(protocol) && hostname !== "" && !(pathname + search + hash).includes("@");
}

const oneUrl = z.string().trim().max(4096).refine(isBrokerUrl, URL_RULE);

export const protocolVersion = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.enum(PROTOCOL_VERSIONS),
);

/** Spread these into a strict object to add keys, and refine that with `checkBrokerKeys`. */
export const brokerKeys = {
  url: z.union([oneUrl, z.array(oneUrl).min(1, "list at least one broker").max(MAX_BROKERS)], URL_RULE),
  username: text.pipe(z.string().max(256)).optional(),
  passwordFile: text.optional(),
  passwordEnv: text
    .pipe(z.string().regex(/^[A-Za-z_]\w*$/, "must be the name of an environment variable, not its value"))
    .optional(),
  caFile: text.optional(),
  certFile: text.optional(),
  keyFile: text.optional(),
  protocolVersion: protocolVersion.default("3.1.1"),
};

export type BrokerSettings = Omit<z.output<z.ZodObject<typeof brokerKeys>>, "protocolVersion">;

/** The brokers, in order of preference. */
export function brokerUrls({ url }: Pick<BrokerSettings, "url">): string[] {
  return [url].flat();
}

export function checkBrokerKeys(keys: BrokerSettings, context: z.RefinementCtx): void {
  const refuse = (key: keyof BrokerSettings, message: string): void =>
    context.addIssue({ code: "custom", path: [key], message });
  const urls = brokerUrls(keys)
    .filter(isBrokerUrl)
    .map((url) => new URL(url));
  if (keys.passwordFile && keys.passwordEnv) refuse("passwordEnv", "give either this or passwordFile, not both");
  if ((keys.passwordFile || keys.passwordEnv) && !keys.username && urls.some(({ username }) => !username))
    refuse("username", "is required with a password");
  if (keys.certFile && !keys.keyFile) refuse("keyFile", "is required with certFile");
  if (keys.keyFile && !keys.certFile) refuse("certFile", "is required with keyFile");
  // Otherwise blocking one broker would be enough to make a site fail over to plain text.
  if ((keys.caFile || keys.certFile) && urls.some(({ protocol }) => protocol !== "mqtts:"))
    refuse("url", "must begin with mqtts:// when caFile or certFile is given");
}
