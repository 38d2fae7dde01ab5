import { expect, test } from "vitest";
import { healthOf } from "../../../../daemon/gateway/status/health";
import { problemsOf } from "../../../../daemon/reports/mqtt/payloads";

test("the health record's fields and its problems keep their order, whatever the order of the parts", () => {
  const parts = [
    { configProblem: "refused" },
    { httpProblem: "h" },
    { outputs: { modbus: { problem: "m" } } },
    { captures: { problem: "c" } },
    { controlProblem: "k" },
    { outputs: { command: { problem: "x" } } },
    { storeProblem: "s" },
    { outputs: { relays: [{ name: "horn", problem: "r" }] } },
  ].map((fields) => ({ health: () => fields }));
  const health = healthOf({ links: [], analysis: {}, valid: true }, [{}, ...parts]);
  expect(Object.keys(health).join(" ")).toBe(
    "links analysis uplink outputs captures storeProblem controlProblem httpProblem configProblem",
  );
  expect(Object.keys(health.outputs).join(" ")).toBe("valid relays command modbus");
  expect(problemsOf(health).join("; ")).toBe(
    "relay horn: r; command: x; modbus: m; captures: c; stateDir: s; control socket: k; http: h; refused",
  );
});
