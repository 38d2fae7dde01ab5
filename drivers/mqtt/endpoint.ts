/** The options for reaching a broker and logging in. The gateway and the hub share them. */
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { unescape as unescapeText } from "node:querystring";
import type { IClientOptions } from "mqtt";
import { InputError, unreadableFile } from "../samples/input-error";

export const PROTOCOL_VERSIONS = ["3.1.1", "5"] as const;

export interface BrokerAccess {
  /** A user name or password in the URL takes precedence, so that each broker in a list can have its own. */
  username?: string;
  passwordFile?: string;
  /** The name of an environment variable. */
  passwordEnv?: string;
  /** A PEM file. If it is given, only its authorities are trusted. */
  caFile?: string;
  certFile?: string;
  keyFile?: string;
  /** 3.1.1 unless given. */
  protocolVersion?: (typeof PROTOCOL_VERSIONS)[number];
}

/** Several times the size of a system's whole CA bundle. */
const MAX_FILE_BYTES = 1 << 20;
/** The most that a CONNECT packet can hold. */
const MAX_PASSWORD_BYTES = 65_535;

/**
 * Reads the files anew, so call it for each attempt. Throws an InputError that names the key at fault and no secret.
 * The URL is passed to the library in parts, so that its errors cannot quote a password.
 */
export function clientOptions(url: string, access: BrokerAccess): IClientOptions {
  const parts = new URL(url);
  const secure = parts.protocol === "mqtts:";
  return {
    protocol: secure ? "mqtts" : "mqtt",
    host: parts.hostname.replace(/^\[|\]$/g, ""),
    port: portOf(parts),
    protocolVersion: access.protocolVersion === "5" ? 5 : 4,
    username: unescapeText(parts.username) || access.username,
    password: unescapeText(parts.password) || passwordOf(access),
    ...(secure && { ...authorityOf(access), ...identityOf(access) }),
  };
}

/** For logs: the URL without its user, password or query. */
export function brokerName(url: string): string {
  const parts = new URL(url);
  return `${parts.protocol}//${parts.hostname}:${portOf(parts)}`;
}

function portOf({ port, protocol }: URL): number {
  return Number(port) || (protocol === "mqtts:" ? 8883 : 1883);
}

function passwordOf({ passwordFile, passwordEnv }: BrokerAccess): string | undefined {
  if (!passwordFile && !passwordEnv) return undefined;
  // Editors add a line end, and some a byte-order mark. Spaces may be part of a password.
  const password = passwordFile
    ? readText("passwordFile", passwordFile).replace(/^\ufeff|(?<![\r\n])[\r\n]+$/g, "")
    : process.env[passwordEnv ?? ""];
  // The message does not name the variable, because that would show a password entered there by mistake.
  const origin = passwordFile ? `passwordFile: ${passwordFile}` : "passwordEnv: the variable that it names";
  if (!password) throw new InputError(`${origin} is ${passwordFile ? "empty" : "empty or not set"}`);
  if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES)
    throw new InputError(`${origin} is over ${MAX_PASSWORD_BYTES} bytes, which is too long for a password`);
  return password;
}

function authorityOf({ caFile }: BrokerAccess): IClientOptions {
  // Node silently ignores a CA that it cannot parse, and the error would then blame the broker's certificate.
  return caFile ? { ca: readPem("caFile", caFile, "certificate", (pem) => new X509Certificate(pem))[0] } : {};
}

function identityOf({ certFile, keyFile }: BrokerAccess): IClientOptions {
  if (!certFile || !keyFile) return {};
  const [cert, certificate] = readPem("certFile", certFile, "certificate", (pem) => new X509Certificate(pem));
  const [key, privateKey] = readPem("keyFile", keyFile, "private key without a passphrase", (pem) =>
    createPrivateKey({ key: pem, passphrase: "" }),
  );
  if (!certificate.checkPrivateKey(privateKey))
    throw new InputError(`keyFile: ${keyFile} is not the key of the certificate in ${certFile}`);
  return { cert, key };
}

function readPem<Parsed>(key: string, path: string, holds: string, parse: (pem: string) => Parsed): [string, Parsed] {
  const pem = readText(key, path);
  try {
    return [pem, parse(pem)];
  } catch {
    throw new InputError(`${key}: ${path} holds no ${holds} in PEM form`);
  }
}

function readText(key: string, path: string): string {
  try {
    const stats = statSync(path);
    // Reading a pipe or a device could block for ever.
    if (!stats.isFile()) throw new Error("it is not a regular file");
    if (stats.size > MAX_FILE_BYTES) throw new Error(`it is over ${MAX_FILE_BYTES} bytes`);
    return readFileSync(path, "utf8");
  } catch (error) {
    throw unreadableFile(`${key}: ${path}`, error);
  }
}
