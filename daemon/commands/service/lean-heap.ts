import { setFlagsFromString } from "node:v8";

/** Only settings that V8 reads anew at each use can be changed once it runs. They hold for every thread. */
const FLAGS = [
  // Young garbage dies at once, so more room for it would only be more resident memory.
  "--semi-space-growth-factor=1",
  // Collect the old generation when it has grown by a few megabytes, rather than severalfold.
  "--optimize-for-size",
  // Each compiler thread's allocator keeps the most that it ever needed, and that grows with what is inlined.
  "--max-inlined-bytecode-size-cumulative=300",
];

/** The defaults of V8 and Node suit a server with memory to spare. */
export function keepHeapLean(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
  // A small buffer that is kept holds on to the whole slab that it was cut from. The MQTT library keeps one for each
  // length of packet that it has sent, which over the months would pin up to 130 MB.
  Buffer.poolSize = 0;
}
