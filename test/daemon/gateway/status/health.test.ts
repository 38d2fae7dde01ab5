import { expect, test } from "vitest";
import { healthOf } from "../../../../daemon/gateway/status/health";
import { faultCount } from "../../../../daemon/reports/problems";

test("the health record's fields and its problems keep their order, whatever the order of the parts", () => {
  const parts = [
    { configProblem: "refused" },
    { httpProblem: "h" },
    { uplink: { problem: "u" } },
    { outputs: { modbus: { problem: "m" } } },
    { captures: { problem: "c" } },
    { controlProblem: "k" },
    { outputs: { command: { problem: "x" } } },
    { storeProblem: "s" },
    { outputs: { relays: [{ name: "horn", problem: "r" }] } },
  ].map((fields) => ({ health: () => fields }));
  const health = healthOf({ links: [{ name: "bay", problem: "b" }], analysis: {}, valid: true, setupProblems: ["z"] }, [
    {},
    ...parts,
  ]);
  expect(Object.keys(health).join(" ")).toBe(
    "links analysis uplink outputs captures storeProblem controlProblem httpProblem configProblem problems",
  );
  expect(Object.keys(health.outputs).join(" ")).toBe("valid relays command modbus");
  expect(health.problems.map((problem) => /^(.*?)\. [A-Z].*\.$/.exec(problem)[1]).join("; ")).toBe(
    "relay horn: r; command: x; modbus: m; captures: c; stateDir: s; control socket: k; http: h; reload: refused; uplink: u; stream bay: b; configuration: z",
  );
  expect(faultCount(health)).toBe(8);
});
