import type { RingdownCase } from "./ringdown-case";
import type { Study } from "./study";

export interface RingdownReport {
  v: 1;
  /** What went unanalysed in a file, if it is more than a small share. */
  leftOut: string[];
  ringdowns: RingdownCase[];
  study: Study | null;
  /** The files that gave no record. */
  skipped: { file: string; reason: string }[];
  warnings: string[];
}
