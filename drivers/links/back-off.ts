const FIRST_DELAY_MS = 500;

/** The delay doubles with each consecutive failure. Jitter stops gateways from all reconnecting at once. */
export function retryDelayMs(failures: number, maxDelayMs: number): number {
  const delayMs = Math.min(maxDelayMs, FIRST_DELAY_MS * 2 ** Math.max(0, failures - 1));
  return Math.round(delayMs * (0.75 + 0.25 * Math.random()));
}
