import { describe, expect, test } from "vitest";
import { PRESENT_BUILD } from "../../scripts/release/builds";
import { contractBreaches } from "../../scripts/release/contract/contract";
import { valueBreaches } from "../../scripts/release/contract/values";
import { observe } from "../../scripts/release/observe";
import { checkOutput } from "../../scripts/release/observers/configuration";
import { readState } from "../../scripts/release/observers/state";
import { recordedReleases } from "../../scripts/release/records";
import { Rig } from "../../scripts/release/rig/rig";

// Each wait inside these tests has a limit of its own, and says what it waited for.
const options = { timeout: 900_000 };
const releases = recordedReleases();

test("the first release is on record", () => {
  expect(releases.map(({ name }) => name)).toContain("762054e");
});

test.for([
  ["commands, arguments, flags and choices", "command-line"],
  ["JSON fields of the commands that need no daemon", "recordings"],
  ["Modbus bits and codes of every kind of alarm", "alarm-codes"],
  ["topics, CBOR positions, routes, metrics, registers and JSON fields of a gateway and a hub", "live"],
])("the released %s are all there", options, async ([, part]) => {
  const present = (await observe(PRESENT_BUILD, part)).contract();
  const recorded = releases.filter(({ contracts }) => contracts[part]);
  expect(recorded).not.toEqual([]);
  for (const { name, contracts } of recorded)
    expect.soft(contractBreaches(contracts[part], present), `since ${name}`).toEqual([]);
});

describe.for(releases)("release $name", ({ configurations, stateDir, state }) => {
  test("its configurations pass check, and are printed with the same values", options, async () => {
    for (const { given, printed } of configurations)
      expect.soft(valueBreaches(printed, await checkOutput(PRESENT_BUILD, given))).toEqual([]);
  });

  test("the stateDir that it wrote opens whole", options, async () => {
    expect(valueBreaches(state, await Rig.use((rig) => readState(rig, PRESENT_BUILD, stateDir)))).toEqual([]);
  });
});
