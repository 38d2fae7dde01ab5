/** Who may do what. Each role may do all that the roles before it may. */
export const ROLES = ["viewer", "operator", "engineer"] as const;

export type Role = (typeof ROLES)[number];

export interface User {
  name: string;
  role: Role;
}

/** Whoever sends the shared token. No named user may have this name. */
export const TOKEN_USER: User = { name: "token", role: "engineer" };

export function hasRole({ role }: User, needed: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

/** What `GET /api/session` answers. */
export interface SessionDocument {
  v: 1;
  user: User | null;
  /** Whether the server has a users file, and whether it has a shared token. */
  hasUsers: boolean;
  hasToken: boolean;
}
