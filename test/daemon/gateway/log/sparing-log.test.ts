import { expect, onTestFinished, test, vi } from "vitest";
import { sparingly } from "../../../../daemon/gateway/log/sparing-log";

function logged() {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const lines = [];
  const write = (fields, msg) => lines.push({ ...fields, msg });
  return { lines, log: sparingly({ info: write, warn: write }) };
}

test("a link that flaps costs a few lines in ten minutes, which end on its present state and count the rest", () => {
  const { log, lines } = logged();
  for (let flap = 0; flap < 1000; flap++) {
    log.info({ source: "bay" }, "streaming");
    log.warn("closed", { source: "bay" });
  }
  log.info({ source: "bay" }, "streaming");
  log.warn("closed", { source: "yard" });
  expect(lines).toHaveLength(7);
  vi.advanceTimersByTime(600_000);
  log.supervise();
  expect(lines.slice(7)).toEqual([
    { source: "bay", msg: "closed", repeats: 999 },
    { source: "bay", msg: "streaming", repeats: 996 },
  ]);
  log.warn("closed", { source: "bay" });
  expect(lines).toHaveLength(10);
});

test("a fault whose words differ each time is bounded too", () => {
  const { log, lines } = logged();
  for (let count = 0; count < 5000; count++) log.warn(`a frame of ${count} bytes`);
  vi.advanceTimersByTime(600_000);
  log.supervise();
  expect(lines).toHaveLength(501);
  expect(lines.at(-1).leftOut).toBe(4500);
});
