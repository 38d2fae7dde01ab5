/** The users who are signed in. Sessions are held in memory, so a restart ends them. */
import { createHmac, randomBytes } from "node:crypto";
import type { User } from "./roles";
import type { StoredUser } from "./users-file";

/** One long shift. */
export const SESSION_S = 12 * 3600;
/** The oldest session makes room. */
export const MAX_SESSIONS = { all: 2000, oneUser: 32 };

interface Session {
  user: StoredUser;
  endsAtS: number;
}

export class Sessions {
  private readonly open = new Map<string, Session>();
  private readonly key = randomBytes(32);

  /** `secret` is what the client will send with each request. */
  start(secret: string, user: StoredUser, nowS: number): void {
    this.end(secret);
    this.endWhere((session) => session.endsAtS <= nowS);
    const own = [...this.open].filter(([, session]) => session.user.name === user.name);
    if (own.length >= MAX_SESSIONS.oneUser) this.open.delete(own[0][0]);
    if (this.open.size >= MAX_SESSIONS.all) this.open.delete([...this.open.keys()][0]);
    this.open.set(this.digest(secret), { user, endsAtS: nowS + SESSION_S });
  }

  userOf(secret: string, nowS: number): User | null {
    const session = this.open.get(this.digest(secret));
    if (!session || session.endsAtS <= nowS) return null;
    const { name, role } = session.user;
    // A wall display must not go blank in the night, and a viewer can change nothing.
    if (role === "viewer") session.endsAtS = nowS + SESSION_S;
    return { name, role };
  }

  end(secret: string): void {
    this.open.delete(this.digest(secret));
  }

  /** Ends the sessions of each user who has been removed, or has a new role or password. */
  follow(find: (name: string) => StoredUser | undefined): void {
    this.endWhere(({ user }) => !isUnchanged(user, find(user.name)));
  }

  private endWhere(isOver: (session: Session) => boolean): void {
    for (const [digest, session] of this.open) if (isOver(session)) this.open.delete(digest);
  }

  /** No secret stays in memory, and the time of a lookup says nothing about one. */
  private digest(secret: string): string {
    return createHmac("sha256", this.key).update(secret).digest("base64");
  }
}

export function isUnchanged(before: StoredUser, now: StoredUser | undefined): boolean {
  return now?.role === before.role && now.scrypt.hash === before.scrypt.hash;
}
