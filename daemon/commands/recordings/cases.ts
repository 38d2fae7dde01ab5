import { readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError, messageOf } from "../../../drivers/samples/input-error";
import { layoutProblem } from "../../../drivers/samples/layout";
import { caseCsv, type SimulatedCase, simulatedCase } from "../../../drivers/simulator/cases";
import { makeFolder } from "../../../drivers/store/folder";

export interface CasesOptions {
  count: number;
  seed: number;
  generators: number;
  seconds: number;
  rate: number;
  leadIn: number;
  noise: number;
}

const ANSWERS = "answers.json";
const MAX_COUNT = 100_000;
/** Each case is built in memory, so its size is limited. */
const MAX_VALUES_PER_CASE = 5_000_000;

export async function cases(folder: string, options: CasesOptions): Promise<void> {
  const { count, seed, generators, seconds, rate: rateHz, leadIn: leadInS, noise: noiseDeg } = options;
  if (count < 1 || count > MAX_COUNT) throw new InputError(`--count must be 1 to ${MAX_COUNT}`);
  if (generators < 1) throw new InputError("--generators must be 1 or more");
  const problem = layoutProblem({ rateHz, valueCount: generators, measurements: [] });
  if (problem) throw new InputError(`the cases cannot be simulated: ${problem}`);
  if ((leadInS + seconds) * rateHz * generators > MAX_VALUES_PER_CASE)
    throw new InputError(`a case may hold ${MAX_VALUES_PER_CASE} values; lower --seconds, --rate or --generators`);
  try {
    await makeFolder(folder);
  } catch (error) {
    throw new InputError(`${folder} cannot be made a folder: ${messageOf(error).split(",")[0]}`);
  }
  // Cases left from another set would be studied together with the new ones, but would be missing from the answers.
  if ((await readdir(folder)).some((name) => name === ANSWERS || /^case-\d+\.csv$/.test(name)))
    throw new InputError(`${folder} already holds cases; remove them, or choose another folder`);

  const settings = { seed, generators, seconds, rateHz, leadInS, noiseDeg };
  const answers: (SimulatedCase["answer"] & { file: string })[] = [];
  for (let number = 1; number <= count; number++) {
    const file = `case-${`${number}`.padStart(Math.max(3, `${count}`.length), "0")}.csv`;
    const simulated = simulatedCase(number, settings);
    await writeFile(join(folder, file), caseCsv(simulated));
    answers.push({ file, ...simulated.answer });
  }
  await writeFile(join(folder, ANSWERS), `${JSON.stringify({ v: 1, ...settings, cases: answers }, null, 2)}\n`);
  console.log(`Wrote ${count} case${count === 1 ? "" : "s"} and ${ANSWERS} to ${folder}.`);
}
