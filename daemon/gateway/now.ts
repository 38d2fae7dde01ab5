import type { Now } from "../analysis/alarms/board";

export function now(): Now {
  return { hostTime: Date.now() / 1000, uptimeS: performance.now() / 1000 };
}
