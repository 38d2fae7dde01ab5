/** The JSON of the commands that need no running daemon. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { simulatedRecording } from "../../../drivers/simulator/grid";
import { freePort } from "../../peers/ports";
import type { Observations } from "../contract/contract";
import type { Program, Rig } from "../rig/rig";
import { GRID, STAGES_S } from "../rig/scenario";

export async function observeRecordings(rig: Rig, program: Program, seen: Observations): Promise<void> {
  const note = async (command: string, ...args: (string | number)[]): Promise<void> =>
    seen.document(`${command} --json`, await rig.json(program, command, ...args));
  const [whole, ambient, tooShort] = await Promise.all(
    [STAGES_S.sustained, STAGES_S.ambient / 2, 2].map((seconds) => writeRecording(rig, seconds)),
  );
  await note("analyze", whole);
  await note("analyze", ambient, "--methods", "pencil,ffdd,ssi,n4sid,cpca,vote");
  await note("convert", tooShort);

  const folder = join(rig.folder(), "cases");
  await rig.start(program, ["cases", folder, "--count", 3, "--generators", 6]).stdout();
  seen.document("answers.json of cases", JSON.parse(readFileSync(join(folder, "answers.json"), "utf8")));
  const cases = [1, 2, 3].map((number) => join(folder, `case-00${number}.csv`));
  await note("ringdown", ...cases, tooShort);

  const url = `tcp://127.0.0.1:${await freePort()}?id=1`;
  const simulator = rig.start(program, ["simulate", url]);
  await rig.until("the simulator to listen", () => simulator.lines().length > 0);
  await note("probe", url, "--timeout", 120);
  await simulator.stop();

  await note("bench", "--channels", 8, "--fill", 80, "--seconds", 2, "--alarms", 1);
}

/** Writes the guard's grid in the JSIS layout. */
async function writeRecording(rig: Rig, seconds: number): Promise<string> {
  const { layout, blocks } = simulatedRecording({ ...GRID, seconds });
  const columns = layout.measurements.flatMap(({ name, kind, unit }) => {
    if (kind === "frequency") return [[name, "F", unit]];
    const letter = kind === "voltage" ? "V" : "I";
    return [
      [`${name}.MAG`, `${letter}PM`, unit],
      [`${name}.ANG`, `${letter}PA`, "rad"],
    ];
  });
  const rows = ["Time", "T", "s"].map((first, row) => [first, ...columns.map((column) => column[row])].join());
  for await (const block of blocks) for (const { time, values } of block) rows.push([time, ...values].join());
  const path = join(rig.folder(), "grid.csv");
  writeFileSync(path, `${rows.join("\n")}\n`);
  return path;
}
