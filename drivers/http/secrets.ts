/** Reads the access token, and the TLS certificate and key. */
import { randomBytes } from "node:crypto";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { createSecureContext } from "node:tls";
import { InputError, messageOf, unreadableFile } from "../samples/input-error";
import { makeFolder } from "../store/folder";

export interface Certificate {
  cert: Buffer;
  key: Buffer;
}

const MIN_TOKEN_LENGTH = 16;
const NEW_TOKEN_BYTES = 24;

/** `setting` is the key or flag that named the file. */
export function tokenIn(path: string, setting: string): string {
  try {
    const token = readFileSync(path, "utf8").trim();
    if (token.length < MIN_TOKEN_LENGTH || !/^[!-~]+$/.test(token))
      throw new Error(`it must hold one word of ${MIN_TOKEN_LENGTH} or more ASCII characters`);
    return token;
  } catch (error) {
    throw unreadableFile(`${setting}: ${path}`, error);
  }
}

/** Returns the daemon's own token, and creates one if none can be read. Throws if it cannot be saved. */
export function ownToken(path: string): string {
  try {
    return tokenIn(path, "stateDir");
  } catch {
    const token = randomBytes(NEW_TOKEN_BYTES).toString("base64url");
    makeFolder(dirname(path));
    writeFileSync(`${path}.new`, `${token}\n`, { mode: 0o600, flush: true });
    renameSync(`${path}.new`, path);
    return token;
  }
}

export function certificateIn(certFile: string, keyFile: string, settings: string): Certificate {
  const [cert, key] = [certFile, keyFile].map((path) => {
    try {
      return readFileSync(path);
    } catch (error) {
      throw unreadableFile(`${settings}: ${path}`, error);
    }
  });
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw new InputError(`${settings}: they must be a certificate and its key, in PEM: ${messageOf(error)}`);
  }
  return { cert, key };
}
