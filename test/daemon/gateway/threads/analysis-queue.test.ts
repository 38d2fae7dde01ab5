import { expect, test } from "vitest";
import { AnalysisQueue, unpack } from "../../../../daemon/gateway/threads/analysis-queue";

test.each([300, 5000])("inputs of every width come out as they went in and in order, with %d waiting", (waiting) => {
  const queue = new AnalysisQueue();
  const inputs = Array.from({ length: 3 * waiting }, (_, count) =>
    count % 7 === 0
      ? { type: "link", stream: count % 3, report: { silentS: count } }
      : {
          type: "sample",
          stream: count % 3,
          sample: { time: count, values: new Float64Array(count % 300).fill(count) },
        },
  );
  const seen = [];
  const onSample = (stream, { time, values }) =>
    seen.push({ type: "sample", stream, sample: { time, values: values.slice() } });
  for (let first = 0; first < inputs.length; first += waiting) {
    for (const input of inputs.slice(first, first + waiting)) queue.add(input);
    for (let next = queue.take(); next; next = queue.take()) {
      expect(next.batch.packed.buffer.resizable).toBe(false);
      unpack(next.batch, onSample, (input) => seen.push(input));
      queue.giveBack(next.batch.packed);
    }
  }
  expect(seen).toEqual(inputs);
  expect(queue.fullness).toBe(0);
});
