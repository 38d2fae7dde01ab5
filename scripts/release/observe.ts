import { Observations } from "./contract/contract";
import { observeAlarmCodes } from "./observers/alarm-codes";
import { observeCommandLine } from "./observers/command-line";
import { observeLive } from "./observers/live";
import { observeRecordings } from "./observers/recordings";
import { type Program, Rig } from "./rig/rig";

/** The record has one contract for each of these, and the guard one test. */
export const OBSERVERS = {
  "command-line": observeCommandLine,
  recordings: observeRecordings,
  "alarm-codes": observeAlarmCodes,
  live: observeLive,
};

export type Part = keyof typeof OBSERVERS;

export async function observe(program: Program, part: Part): Promise<Observations> {
  const seen = new Observations();
  await Rig.use((rig) => OBSERVERS[part](rig, program, seen));
  return seen;
}
