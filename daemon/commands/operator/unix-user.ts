import { userInfo } from "node:os";

const MAX_NAME_LENGTH = 64;

/** The name of the person at the terminal. Under sudo, that is the user who called it. */
export function unixUser(): string {
  return (process.env.SUDO_USER || ownName()).slice(0, MAX_NAME_LENGTH);
}

function ownName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a number that /etc/passwd does not list.
    return `uid ${process.getuid?.()}`;
  }
}
