/** Who sent a request: the shared token, a session, or a name and password by HTTP Basic. */
import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import * as z from "zod";
import { InputError } from "../samples/input-error";
import { type Access, isSame, type Refusal } from "./access";
import { type Answer, failure } from "./answer";
import { Attempts } from "./attempts";
import { DECOY, isPasswordOf, PASSWORD_LENGTH } from "./passwords";
import { type SessionDocument, TOKEN_USER, type User } from "./roles";
import { isUnchanged, Sessions } from "./sessions";
import { followUsers } from "./user-list";
import { MAX_NAME_LENGTH } from "./users-file";

export const SESSION_PATH = "/api/session";

export interface SignIn {
  /** Null if the request has no valid token or session. A password that cannot be accepted is a refusal. */
  userOf(request: IncomingMessage): Promise<User | Refusal | null>;
  /** Answers a request for `SESSION_PATH`. */
  answer(request: IncomingMessage, readBody: () => Promise<unknown>): Promise<Answer>;
  problem(): string | null;
  close(): void;
}

const SESSION_TOKEN_BYTES = 32;
const WRONG: Refusal = { status: 401, error: "the name or the password is wrong" };

const credentialsSchema = z.object({
  name: z.string().trim().normalize("NFC").max(MAX_NAME_LENGTH),
  password: z.string().max(PASSWORD_LENGTH.max),
});

export function openSignIn({ token, usersFile }: Access, onProblem: (problem: string) => void): SignIn {
  const uptimeS = (): number => performance.now() / 1000;
  const sessions = new Sessions();
  const attempts = new Attempts(uptimeS);
  const users = usersFile
    ? followUsers(usersFile, () => sessions.follow((name) => users?.find(name)), onProblem)
    : null;

  async function startSession(request: IncomingMessage, given: unknown, secret: string): Promise<User | Refusal> {
    if (!users) return { status: 401, error: "this server has no named users; use its token" };
    const credentials = credentialsSchema.safeParse(given).data;
    if (!credentials) return WRONG;
    const { name, password } = credentials;
    await users.refresh();
    if (users.problem()) return { status: 503, error: "the server cannot read its users file; its log says why" };
    const user = users.find(name);
    const result = await attempts.run(request.socket.remoteAddress ?? "", name, () =>
      isPasswordOf(user?.scrypt ?? DECOY, password),
    );
    if (typeof result === "object")
      return { status: 429, error: `too many attempts to sign in; try again in ${result.waitS} s` };
    // The file may have changed during the check.
    if (!result || !user || !isUnchanged(user, users.find(name))) return WRONG;
    sessions.start(secret, user, uptimeS());
    return { name, role: user.role };
  }

  async function userOf(request: IncomingMessage): Promise<User | Refusal | null> {
    const { scheme, value, secret } = authorizationOf(request);
    if (scheme === "bearer" && token !== null && isSame(value, token)) return TOKEN_USER;
    const known = sessions.userOf(secret, uptimeS());
    // A proxy may pass on a password of its own, which means nothing to a server without users.
    if (known || scheme !== "basic" || !users) return known;
    // A right password starts a session of its own, so that a script does not pay for a hash with each request.
    const [name, password] = Buffer.from(value, "base64").toString().split(/:(.*)/s);
    return startSession(request, { name, password }, secret);
  }

  function documentFor(user: User | null): SessionDocument {
    return { v: 1, user, hasUsers: users !== null, hasToken: token !== null };
  }

  async function answer(request: IncomingMessage, readBody: () => Promise<unknown>): Promise<Answer> {
    switch (request.method) {
      case "GET":
      case "HEAD": {
        const found = await userOf(request);
        return found && "error" in found ? failure(found.status, found.error) : { body: documentFor(found) };
      }
      case "POST": {
        const body = await readBody();
        if (!z.object({ name: z.string(), password: z.string() }).safeParse(body).success)
          throw new InputError("the body must have a name and a password, both as text");
        const session = randomBytes(SESSION_TOKEN_BYTES).toString("base64url");
        const found = await startSession(request, body, `bearer ${session}`);
        return "error" in found
          ? failure(found.status, found.error)
          : { body: { ...documentFor(found), token: session } };
      }
      case "DELETE":
        sessions.end(authorizationOf(request).secret);
        return { body: documentFor(null) };
      default:
        return failure(405, `${request.method} is not served here`);
    }
  }

  return { userOf, answer, problem: () => users?.problem() ?? null, close: () => users?.close() };
}

function authorizationOf({ headers }: IncomingMessage): { scheme: string; value: string; secret: string } {
  const [, word = "", value = ""] = /^(\w+) +(\S+)$/.exec(headers.authorization ?? "") ?? [];
  const scheme = word.toLowerCase();
  return { scheme, value, secret: `${scheme} ${value}` };
}
