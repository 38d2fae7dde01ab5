import { EventQueue } from "../../drivers/scada/event-queue";

/** 2026-12-24 12:34:56.789 UTC. */
export const TIME = 1_798_115_696.789;

export const bytesOf = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");
export const hexOf = (text) => text.replaceAll(" ", "");

/** Bit 0 is on, bit 1 is stale, and the analogs are 0.77, -1.5 (stale), unknown, and then their own index. */
export function fakePoints(analogCount = 4) {
  const good = (value) => ({ value, quality: "good" });
  const values = {
    binary: [good(1), { value: 1, quality: "stale" }, good(0)],
    analog: Array.from(
      { length: analogCount },
      (_, index) =>
        [good(0.77), { value: -1.5, quality: "stale" }, { value: 0, quality: "unknown" }][index] ?? good(index),
    ),
  };
  return { values: (kind) => values[kind], scaleOf: () => 1000, moment: () => ({ time: TIME, isFrameTime: true }) };
}

export function queueOf(capacity = 1000) {
  const queue = new EventQueue(capacity);
  const add = (kind, index, value, afterS = 0) =>
    queue.add({ kind, index, value, quality: "good", time: TIME + afterS, isFrameTime: true });
  return { queue, add };
}
