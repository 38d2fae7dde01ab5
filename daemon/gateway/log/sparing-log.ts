/** A log in which a lasting or flapping fault cannot fill a small disk. */
import type { Logger } from "pino";

export interface SparingLog {
  /** For a change of state, which is logged a few times in each period. */
  info(fields: object, message: string): void;
  warn(message: string, fields?: object): void;
  /** When a period is over, logs how many lines were left out of it. */
  supervise(): void;
}

interface Line {
  level: "info" | "warn";
  fields: object;
  message: string;
  count: number;
}

const PERIOD_MS = 600_000;
const MAX_REPEATS = { info: 5, warn: 1 };
/** Bounds faults whose message differs each time. It is several times what 64 streams log at their start. */
const MAX_DIFFERENT_LINES = 500;

export function sparingly(log: Logger): SparingLog {
  const lines = new Map<string, Line>();
  let leftOut = 0;
  let endsMs = performance.now() + PERIOD_MS;

  function supervise(): void {
    if (performance.now() < endsMs) return;
    for (const { level, fields, message, count } of lines.values())
      if (count > MAX_REPEATS[level]) log[level]({ ...fields, repeats: count - MAX_REPEATS[level] }, message);
    if (leftOut > 0) log.warn({ leftOut }, "there were too many different lines to log them all");
    lines.clear();
    leftOut = 0;
    endsMs = performance.now() + PERIOD_MS;
  }

  function write(level: Line["level"], fields: object, message: string): void {
    supervise();
    const key = `${message} ${JSON.stringify(fields)}`;
    if (!lines.has(key) && lines.size >= MAX_DIFFERENT_LINES) {
      leftOut++;
      return;
    }
    const count = (lines.get(key)?.count ?? 0) + 1;
    // The line moves to the end, so that the summaries are in order of last occurrence and end on the present state.
    lines.delete(key);
    lines.set(key, { level, fields, message, count });
    if (count <= MAX_REPEATS[level]) log[level](fields, message);
  }

  return {
    info: (fields, message) => write("info", fields, message),
    warn: (message, fields = {}) => write("warn", fields, message),
    supervise,
  };
}
