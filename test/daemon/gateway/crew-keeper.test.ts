import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { DeskState } from "../../../daemon/gateway/crew";
import { CrewKeeper } from "../../../daemon/gateway/crew-keeper";
import { ROOT } from "../../support/needs";
import { until } from "../../support/processes";

test("a further worker that crashes is reported and replaced, but not again at once", async () => {
  const warnings = [];
  const keeper = new CrewKeeper(join(ROOT, "build/crew-worker.cjs"), 1, (message) => warnings.push(message));
  onTestFinished(() => keeper.stop());
  async function crash([{ state, port }]) {
    await until(() => state[0] === DeskState.idle);
    expect(keeper.renewIfDue()).toBeUndefined();
    port.postMessage("no jobs");
    await until(() => state[0] === DeskState.lost);
  }
  await crash(keeper.renewIfDue());
  await crash(keeper.renewIfDue());
  expect(keeper.renewIfDue()).toBeUndefined();
  expect(warnings).toEqual(
    [/^a worker failed/, /start again/, /^a worker failed/].map((words) => expect.stringMatching(words)),
  );
  keeper.size = 2;
  expect(keeper.renewIfDue()).toHaveLength(2);
});
