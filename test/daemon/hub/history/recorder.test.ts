import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Recorder } from "../../../../daemon/hub/history/recorder";

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => void vi.useRealTimers());

function recorderWith() {
  const writes = [];
  const call = (_, batch) => new Promise((resolve, reject) => writes.push({ batch, resolve, reject }));
  const recorder = new Recorder(
    { call },
    () => 0,
    () => {},
  );
  const add = (seq) => {
    recorder.addEvent({ seq });
    const state = { isSaved: false };
    void Promise.resolve(recorder.saved()).then(() => Object.assign(state, { isSaved: true }));
    return state;
  };
  return { recorder, writes, add };
}

const turn = () => new Promise((resolve) => setImmediate(() => setImmediate(resolve)));

test("an event counts as saved only when its own batch has been written", async () => {
  const { writes, add } = recorderWith();
  const first = add(1);
  await turn();
  const second = add(2);
  await turn();
  expect([writes.length, first.isSaved]).toEqual([1, false]);
  writes[0].resolve();
  await turn();
  expect([first.isSaved, second.isSaved, writes[1].batch.events]).toEqual([true, false, [{ seq: 2 }]]);
});

test("a disk that hangs is reported and releases the broker, and the problem ends with the write", async () => {
  const { recorder, writes, add } = recorderWith();
  const event = add(1);
  await turn();
  await vi.advanceTimersByTimeAsync(10_000);
  expect([event.isSaved, recorder.problem]).toEqual([true, expect.stringContaining("does not answer")]);
  writes[0].resolve();
  await turn();
  expect(recorder.problem).toBeNull();
});

test("the events of a write that fails are written later, in order", async () => {
  const { recorder, writes, add } = recorderWith();
  add(1);
  await turn();
  writes[0].reject(new Error("database or disk is full"));
  await turn();
  add(2);
  expect(recorder.problem).toContain("disk is full");
  await vi.advanceTimersByTimeAsync(2000);
  expect(writes[1].batch.events).toEqual([{ seq: 1 }, { seq: 2 }]);
});
