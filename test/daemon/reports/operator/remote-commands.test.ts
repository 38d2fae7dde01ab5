import fc from "fast-check";
import { expect, test } from "vitest";
import { commandGate } from "../../../../daemon/reports/operator/remote-commands";
import { after, HOST_TIME } from "../../../support/alarms";

const gate = (maxPerMinute = 30) => commandGate({ maxAgeS: 60, maxPerMinute });
const bytes = (own = {}) => Buffer.from(JSON.stringify({ requestId: "a", time: HOST_TIME, command: "list", ...own }));

test.each([
  [{ time: HOST_TIME - 61 }, "ignore", /stale/],
  [{ time: HOST_TIME + 61 }, "ignore", /stale/],
  [{ time: undefined }, "refuse", /^time: /],
  [{ requestId: "a b" }, "refuse", /^requestId: /],
  [{ v: 2 }, "refuse", /^v: /],
  [{ command: "reboot" }, "refuse", /^command: must be list/],
  [{ command: "shelve", id: 1, durationS: 1e9 }, "refuse", /^durationS: /],
  [{ command: "fetch-capture", name: "x", lengthBytes: 1e6 }, "refuse", /^lengthBytes: /],
  [{ extra: 1 }, "refuse", /extra/],
  [{ by: "x".repeat(5000) }, "refuse", /over 4096 bytes/],
])("case %# is not obeyed", (own, action, reason) =>
  expect(gate()(bytes(own), false, after(0))).toMatchObject({ action, reason: expect.stringMatching(reason) }),
);

test("a command is obeyed once, and never if it is retained", () => {
  const judge = gate();
  const early = bytes({ time: HOST_TIME + 60 });
  expect(judge(early, true, after(0)).action).toBe("ignore");
  expect([0, 1, 120, 121].map((atS) => judge(early, false, after(atS)).action)).toEqual([
    "obey",
    "ignore",
    "ignore",
    "ignore",
  ]);
});

test("over the rate limit, one command is refused and the rest are ignored, until time has passed", () => {
  const judge = gate(3);
  const actions = [0, 0, 0, 0, 0, 19, 21, 21].map(
    (atS, id) => judge(bytes({ requestId: `${id}` }), false, after(atS)).action,
  );
  expect(actions).toEqual(["obey", "obey", "obey", "refuse", "ignore", "ignore", "obey", "refuse"]);
});

test("arbitrary bytes and fields are turned down with a reason", () => {
  const payload = fc.oneof(
    fc.uint8Array().map(Buffer.from),
    fc.json().map(Buffer.from),
    fc
      .tuple(fc.constantFrom("command", "ids", "name", "__proto__x"), fc.jsonValue())
      .map(([key, value]) => bytes({ [key]: value })),
  );
  fc.assert(fc.property(payload, (own) => void expect(gate()(own, false, after(0)).reason).toMatch(/\w/)));
});
