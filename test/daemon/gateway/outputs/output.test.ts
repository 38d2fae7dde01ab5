import { expect, test, vi } from "vitest";
import { outputPart } from "../../../../daemon/gateway/outputs/output";
import { healthOf } from "../../../../daemon/gateway/status/health";
import { oscillationAlarm } from "../../../support/alarms";

const CORE_HEALTH = { links: [], analysis: {}, valid: true, setupProblems: [] };

async function startedOutput() {
  const driver = { send: vi.fn(), status: () => ({ sent: 0, problem: "no route" }), close: vi.fn(async () => {}) };
  const [start, warn] = [vi.fn(() => driver), vi.fn()];
  const core = { config: () => ({ site: "ridge" }), log: { warn } };
  const part = outputPart("pager", ({ outputs }) => outputs.pager, start, core);
  await part.follow({ config: { outputs: { pager: { number: 7 } } } });
  return { part, driver, start, warn };
}

test("an output's driver is sent the events of alarms that are not shelved, and no others", async () => {
  const { part, driver } = await startedOutput();
  const alarm = { ...oscillationAlarm(1), shelvedUntil: null };
  part.takeEvents([
    { seq: 4, type: "raised", alarm },
    { seq: 5, type: "changed", alarm: { ...alarm, shelvedUntil: 9 } },
    { seq: 6, type: "ringdown", ringdown: {} },
  ]);
  expect(driver.send.mock.calls).toEqual([[{ ...alarm, event: "raised", seq: 4, site: "ridge" }]]);
});

test("a new output shows in the log, the health record and the problems, until a reload removes it", async () => {
  const { part, driver, start, warn } = await startedOutput();
  const [[settings, onProblem]] = start.mock.calls;
  onProblem("no route");
  expect([settings, warn.mock.calls]).toEqual([{ number: 7 }, [["pager: no route"]]]);
  expect(healthOf(CORE_HEALTH, [part]).outputs).toMatchObject({ valid: true, pager: { sent: 0 } });
  expect(healthOf(CORE_HEALTH, [part]).problems).toEqual(["pager: no route. Check its settings."]);

  await part.follow({ config: { outputs: {} } });
  expect(driver.close).toHaveBeenCalledOnce();
  expect(healthOf(CORE_HEALTH, [part]).outputs.pager).toBeNull();
});
