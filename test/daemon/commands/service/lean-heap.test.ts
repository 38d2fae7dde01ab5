import { writeToStream } from "mqtt-packet";
import { expect, test } from "vitest";
import { keepHeapLean } from "../../../../daemon/commands/service/lean-heap";

/** Returns the size of the buffer that holds a packet's encoded length. The library caches that buffer for ever. */
function keptBytes(payloadBytes) {
  const written = [];
  writeToStream(
    { cmd: "publish", topic: "t", payload: Buffer.alloc(payloadBytes) },
    { write: (part) => written.push(part) },
  );
  return written[1].buffer.byteLength;
}

test("each new length of MQTT packet keeps a few bytes of memory, and not a whole pooled slab", () => {
  expect(keptBytes(1000)).toBeGreaterThanOrEqual(8192);
  keepHeapLean();
  expect(keptBytes(1001)).toBe(4);
});
