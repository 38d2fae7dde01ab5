import { expect, test } from "vitest";
import { SizeLimit } from "../../../drivers/mqtt/size-limit";

const message = (bytes, topic = "t") => ({ topic, payload: "x".repeat(bytes) });
const heldForS = (limit, bytes) =>
  Array.from({ length: 1000 }).findIndex((_, nowS) => !limit.objection(message(bytes), nowS));

function cutOff(times, limit = new SizeLimit()) {
  for (let count = 0; count < times; count++) limit.noteCutOff(message(1000), 0);
  return limit;
}

test("a size is held back after three cuts in a row, for longer after each further one, and smaller ones never", () => {
  expect([2, 3, 4, 20].map((times) => heldForS(cutOff(times), 1000))).toEqual([0, 60, 120, 600]);
  expect(heldForS(cutOff(3), 999)).toBe(0);
});

test("a bad link delays only briefly a size that the broker has taken, and its arrival ends the suspicion", () => {
  const limit = new SizeLimit();
  limit.noteTaken(message(2000, "meta"));
  expect(heldForS(cutOff(3, limit), 1000)).toBe(2);
  limit.noteTaken(message(1000));
  expect(heldForS(cutOff(2, limit), 1000)).toBe(0);
});
