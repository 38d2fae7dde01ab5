import { setFlagsFromString } from "node:v8";

/** Only settings that V8 reads at each use can be changed after it has started. They apply to every thread. */
const FLAGS = [
  // New objects are short-lived, so a larger young generation would only add resident memory.
  "--semi-space-growth-factor=1",
  // Collect the old generation when it has grown by a few megabytes, rather than severalfold.
  "--optimize-for-size",
  // Each compiler thread keeps the most memory that it ever needed, and inlining increases that.
  "--max-inlined-bytecode-size-cumulative=300",
];

/** Trades some speed for memory, since the defaults of V8 and Node suit a server with memory to spare. */
export function keepHeapLean(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
  // A small buffer that is kept holds on to the whole slab that it was cut from. The MQTT library keeps one for each
  // length of packet that it has sent, which over the months would pin up to 130 MB.
  Buffer.poolSize = 0;
}
