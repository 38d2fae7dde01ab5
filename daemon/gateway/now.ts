import type { Now } from "../alarms/board";

export function now(): Now {
  return { hostTime: Date.now() / 1000, uptimeS: performance.now() / 1000 };
}
