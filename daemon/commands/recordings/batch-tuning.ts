import { setFlagsFromString } from "node:v8";

/** Tunes V8 for a command that works through files and ends. */
export function tuneForBatch(): void {
  // By default V8 varies the heap's growth between collections, so a longer file would have a higher memory peak. With
  // a much smaller share, collecting takes a quarter of the CPU time.
  setFlagsFromString("--heap-growing-percent=150");
  // With the default inlining, the compiler's threads take a third of the CPU time, and the code runs no faster.
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
}
