/** Reads the access token, and the TLS certificate and key. */
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { readFile, rename, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { createSecureContext } from "node:tls";
import { InputError, messageOf, unreadableFile } from "../samples/input-error";
import type { Disk } from "../store/disk";
import { makeFolder } from "../store/folder";

export interface Certificate {
  cert: Buffer;
  key: Buffer;
}

const MIN_TOKEN_LENGTH = 16;
const NEW_TOKEN_BYTES = 24;

const isToken = (text: string): boolean => text.length >= MIN_TOKEN_LENGTH && /^[!-~]+$/.test(text);

/** `setting` is the key or flag that named the file. */
export function tokenIn(path: string, setting: string): string {
  try {
    const token = readFileSync(path, "utf8").trim();
    if (!isToken(token)) throw new Error(`it must hold one word of ${MIN_TOKEN_LENGTH} or more ASCII characters`);
    return token;
  } catch (error) {
    throw unreadableFile(`${setting}: ${path}`, error);
  }
}

/** Returns the daemon's own token, and creates one if none can be read. Rejects if it cannot be written. */
export async function ownToken(disk: Disk, path: string): Promise<string> {
  const stored = await disk.run("writes", () => readFile(path, "utf8").catch(() => ""));
  if (isToken(stored.trim())) return stored.trim();
  const token = randomBytes(NEW_TOKEN_BYTES).toString("base64url");
  await disk.run("writes", async () => {
    await makeFolder(dirname(path));
    await writeFile(`${path}.new`, `${token}\n`, { mode: 0o600 });
    await rename(`${path}.new`, path);
  });
  // The page does not wait for the sync. If a power cut comes first, the next start makes another token.
  disk.sync("files", path).catch(() => {});
  return token;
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
