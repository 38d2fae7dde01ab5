/** Passwords as salted scrypt hashes (RFC 7914). The work is done in Node's thread pool. */
import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import * as z from "zod";

export const PASSWORD_LENGTH = { min: 8, max: 256 };

/** A hash takes 16 MB, which a small gateway can spare. The passes add time without adding memory. */
const COST = { N: 16_384, r: 8, p: 2 } as const;
const SALT_BYTES = 16;
const HASH_BYTES = 32;

const base64Of = (bytes: number) =>
  z.base64().refine((text) => Buffer.from(text, "base64").length === bytes, `must be ${bytes} bytes in base64`);

/** The cost is stored, so that a later release can raise it. It is bounded, so that a file cannot exhaust the memory. */
export const scryptSchema = z.object({
  N: z.literal([16_384, 32_768, 65_536]),
  r: z.literal(8),
  p: z.int().min(1).max(16),
  salt: base64Of(SALT_BYTES),
  hash: base64Of(HASH_BYTES),
});

export type PasswordHash = z.output<typeof scryptSchema>;

/** No password matches this. It is checked for an unknown name, so that the delay does not show which names exist. */
export const DECOY: PasswordHash = { ...COST, salt: random(SALT_BYTES), hash: random(HASH_BYTES) };

export async function hashPassword(password: string): Promise<PasswordHash> {
  const salted = { ...DECOY, salt: random(SALT_BYTES) };
  return { ...salted, hash: (await derive(password, salted)).toString("base64") };
}

export async function isPasswordOf(stored: PasswordHash, password: string): Promise<boolean> {
  return timingSafeEqual(await derive(password, stored), Buffer.from(stored.hash, "base64"));
}

function random(bytes: number): string {
  return randomBytes(bytes).toString("base64");
}

function derive(password: string, { N, r, p, salt }: PasswordHash): Promise<Buffer> {
  const options = { N, r, p, maxmem: 2 * 128 * N * r };
  // Keyboards differ in whether an accented letter is one character or two.
  const text = password.normalize("NFC");
  return new Promise((resolve, reject) =>
    scrypt(text, Buffer.from(salt, "base64"), HASH_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    ),
  );
}
