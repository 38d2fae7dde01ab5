/** The users file: names, roles and hashed passwords. docs/engineer/users.md describes it. */
import { open, readFile, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";
import * as z from "zod";
import { InputError, messageOf, printable, unreadableFile } from "../samples/input-error";
import { isAbsent } from "../store/folder";
import { scryptSchema } from "./passwords";
import { ROLES, TOKEN_USER } from "./roles";

const MAX_USERS = 1000;
const MAX_FILE_BYTES = 1 << 20;
/** The `by` of a remote command has the same limit. */
export const MAX_NAME_LENGTH = 64;
const NEW_FILE_MODE = 0o640;
/** The group may read the file. Only its owner may write it. */
const FORBIDDEN_MODE_BITS = 0o027;

/** HTTP Basic ends the name at the first colon. */
export const userNameSchema = z
  .string()
  .normalize("NFC")
  .refine(
    (name) => name.length >= 1 && name.length <= MAX_NAME_LENGTH && name === printable(name) && !name.includes(":"),
    `must be 1 to ${MAX_NAME_LENGTH} printable characters, without a colon or a space at either end`,
  )
  .refine((name) => name.toLowerCase() !== TOKEN_USER.name, "is kept for whoever uses the shared token");

const userSchema = z.object({
  name: userNameSchema,
  role: z.enum(ROLES, `must be one of ${ROLES.join(", ")}`),
  scrypt: scryptSchema,
});

const fileSchema = z.object(
  {
    v: z.literal(1, "must be 1; a later release may have written the file"),
    users: z
      .array(userSchema)
      .max(MAX_USERS, `there may be at most ${MAX_USERS}`)
      .refine((users) => new Set(users.map(({ name }) => name)).size === users.length, "a name is there twice"),
  },
  "must be a JSON object",
);

export type StoredUser = z.output<typeof userSchema>;

/** Rejects with an InputError that names the file and the cause. It never quotes the file. */
export async function readUsers(path: string): Promise<StoredUser[]> {
  try {
    const stats = await stat(path);
    if (!stats.isFile()) throw new Error("it is not a plain file");
    if (stats.size > MAX_FILE_BYTES) throw new Error(`it is over ${MAX_FILE_BYTES} bytes`);
    if (stats.mode & FORBIDDEN_MODE_BITS)
      throw new Error("other users can read or change it; set its mode to 600 or 640 with chmod");
    return usersIn(documentIn(await readFile(path, "utf8")));
  } catch (error) {
    throw unreadableFile(path, error);
  }
}

function documentIn(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch {
    throw new Error("it is not JSON; modewatch users writes this file");
  }
}

function usersIn(document: unknown): StoredUser[] {
  const { data, error } = fileSchema.safeParse(document);
  if (data) return data.users;
  const [{ path, message }] = error.issues;
  throw new InputError(`${path.join(".") || "it"}${path.length > 0 ? ":" : ""} ${message}`);
}

/**
 * Replaces the file with what `change` makes of its users, or creates it. A power cut leaves it old or new. It keeps its
 * owner and mode. A new file takes its folder's owner and group, so that a service can read what root has made for it.
 */
export async function changeUsers(given: string, change: (users: StoredUser[]) => StoredUser[]): Promise<StoredUser[]> {
  const path = await realpath(given).catch(() => given);
  const draftPath = `${path}.new`;
  // The draft is also the lock, so that of two changes at once neither is lost unnoticed.
  const draft = await open(draftPath, "wx", 0o600).catch((error: NodeJS.ErrnoException) => {
    throw new InputError(`${path} cannot be written: ${draftFault(error, draftPath)}`);
  });
  let users: StoredUser[];
  try {
    const former = await stat(path).catch((error: unknown) => (isAbsent(error) ? null : Promise.reject(error)));
    users = usersIn({ v: 1, users: change(former ? await readUsers(path) : []) });
    await draft.writeFile(`${JSON.stringify({ v: 1, users }, null, 2)}\n`);
    const { uid, gid } = former ?? (await stat(dirname(path)));
    const isOwned = await draft.chown(uid, gid).then(
      () => true,
      () => false,
    );
    if (former && !isOwned) throw new InputError(`${path} belongs to another user or group; run this with sudo`);
    await draft.chmod(former ? former.mode & 0o777 : NEW_FILE_MODE);
    await draft.sync();
    await rename(draftPath, path);
  } catch (error) {
    await rm(draftPath, { force: true });
    throw error;
  } finally {
    await draft.close();
  }
  const folder = await open(dirname(path));
  await folder.sync().finally(() => folder.close());
  return users;
}

function draftFault(error: NodeJS.ErrnoException, draftPath: string): string {
  if (error.code === "EEXIST") return `another change is under way; if none is, remove ${draftPath}`;
  if (error.code === "EACCES") return "no permission to write in its folder; run this with sudo";
  return error.code === "ENOENT" ? "its folder does not exist" : messageOf(error);
}
