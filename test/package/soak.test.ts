import { join } from "node:path";
import { expect, test } from "vitest";
import { FAKETIME_LIBRARY } from "../../scripts/peers/programs";
import { RESTARTING, WHILE_RUNNING } from "../../scripts/soak/faults";
import { runTrial } from "../../scripts/soak/trial";
import { judge } from "../../scripts/soak/verdict";
import { scratchFolder } from "../support/files";
import { needs, ROOT } from "../support/needs";

test("through every kind of fault, each oscillation is alarmed and each event delivered", async ({ skip }) => {
  const executable = join(ROOT, "dist", `modewatch-linux-${process.arch}`);
  needs(skip, executable, "mosquitto", "mosquitto_sub", "socat", "unshare", "cc", FAKETIME_LIBRARY);
  const kinds = Object.keys({ ...WHILE_RUNNING, ...RESTARTING });
  const plan = { seed: 1, hours: 3, faults: kinds.length, oscillations: 10 };
  const evidence = await runTrial({ ...plan, executable, folder: scratchFolder(), onReading() {} });
  // Stop times are judged only by `npm run soak`, on a quiet machine.
  expect(judge({ ...evidence, stopsS: [] }).flatMap(({ failures }) => failures)).toEqual([]);
  expect(evidence.faults.toSorted()).toEqual(kinds.toSorted());
  expect(evidence.delivered.length).toBeGreaterThan(2 * plan.oscillations);
});
