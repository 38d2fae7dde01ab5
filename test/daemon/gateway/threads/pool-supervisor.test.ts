import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { PoolSupervisor } from "../../../../daemon/gateway/threads/pool-supervisor";
import { WorkerState } from "../../../../daemon/gateway/threads/worker-pool";
import { ROOT } from "../../../support/needs";
import { until } from "../../../support/processes";

test("a worker of the pool that crashes is reported and replaced, but not again at once", async () => {
  const warnings = [];
  const supervisor = new PoolSupervisor(join(ROOT, "build/spectrum-worker.cjs"), 1, (message) =>
    warnings.push(message),
  );
  onTestFinished(() => supervisor.stop());
  async function crash([{ state, port }]) {
    await until(() => state[0] === WorkerState.idle);
    expect(supervisor.renewIfDue()).toBeUndefined();
    port.postMessage("no jobs");
    await until(() => state[0] === WorkerState.lost);
  }
  await crash(supervisor.renewIfDue());
  await crash(supervisor.renewIfDue());
  expect(supervisor.renewIfDue()).toBeUndefined();
  expect(warnings).toEqual(
    [/^a worker failed/, /start again/, /^a worker failed/].map((words) => expect.stringMatching(words)),
  );
  supervisor.size = 2;
  expect(supervisor.renewIfDue()).toHaveLength(2);
});
