const FIRST_DELAY_MS = 500;

/** Doubles with each failure in a row. The jitter keeps gateways from all returning at the same instant. */
export function retryDelayMs(failures: number, maxDelayMs: number): number {
  const delayMs = Math.min(maxDelayMs, FIRST_DELAY_MS * 2 ** Math.max(0, failures - 1));
  return Math.round(delayMs * (0.75 + 0.25 * Math.random()));
}
