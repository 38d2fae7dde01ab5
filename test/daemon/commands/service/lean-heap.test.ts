import { writeToStream } from "mqtt-packet";
import { expect, test } from "vitest";
import { keepHeapLean } from "../../../../daemon/commands/service/lean-heap";

/** The memory behind the bytes of a packet's length, which the library keeps for ever. */
function keptBytes(payloadBytes) {
  const written = [];
  writeToStream(
    { cmd: "publish", topic: "t", payload: Buffer.alloc(payloadBytes) },
    { write: (part) => written.push(part) },
  );
  return written[1].buffer.byteLength;
}

test("each new length of MQTT packet pins a few bytes, where it would pin a slab", () => {
  expect(keptBytes(1000)).toBeGreaterThanOrEqual(8192);
  keepHeapLean();
  expect(keptBytes(1001)).toBe(4);
});
