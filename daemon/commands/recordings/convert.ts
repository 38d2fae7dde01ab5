import { once } from "node:events";
import { parse, resolve } from "node:path";
import { openTable } from "../../../drivers/recordings/formats";
import { tidy, tidyTime } from "../../../drivers/recordings/output";
import type { ReadOptions, Table } from "../../../drivers/recordings/table";
import { writerFor } from "../../../drivers/recordings/writers";
import { InputError } from "../../../drivers/samples/input-error";
import type { Sample } from "../../../drivers/samples/layout";
import { section } from "../../reports/text";

export async function convert(
  path: string,
  output: string | undefined,
  options: ReadOptions & { json?: boolean },
): Promise<void> {
  if (options.json) return printJson(path, options);
  if (!output) throw new InputError("name a file to write, ending in .csv, .cfg or .cff, or add --json");
  const write = writerFor(output);
  if (identityOf(output) === identityOf(path))
    throw new InputError(`${output}: that would overwrite the input; choose another name`);
  const table = await openTable(path, options);
  const written = await write(table);
  const channels = table.columns.map(({ name, role, unit }) => [name, role, unit]);
  console.log(section("Channels", ["Name", "Kind", "Unit"], channels));
  console.log([...table.notes, `wrote ${written.join(" and ")}`].join("\n"));
  for (const warning of table.warnings) console.error(`warning: ${warning}`);
}

/** A COMTRADE record is two files, and writing either name replaces both. */
function identityOf(path: string): string {
  const { dir, name, ext } = parse(resolve(path));
  return /^\.(cfg|dat)$/i.test(ext) ? `${dir}/${name}.cfg` : resolve(path);
}

/** Reads the file three times, so that it is never held in memory and nothing is printed unless it is all readable. */
async function printJson(path: string, options: ReadOptions): Promise<void> {
  const table = await openTable(path, options);
  for await (const _ of table.blocks);
  const channels = table.columns.map(({ name, role, unit }) => ({ name, kind: role, unit }));
  const { notes, warnings } = table;
  await print(
    `${JSON.stringify({ v: 1, rateHz: tidy(table.rateHz), channels, notes, warnings }).slice(0, -1)},\n"times":[`,
  );
  await printEach(await openTable(path, options), ({ time }) => `${tidyTime(time)}`, ",");
  await print('],\n"rows":[\n');
  await printEach(await openTable(path, options), ({ values }) => JSON.stringify(Array.from(values, tidy)), ",\n");
  await print("\n]}\n");
}

async function printEach({ blocks }: Table, textOf: (sample: Sample) => string, separator: string): Promise<void> {
  let lead = "";
  for await (const block of blocks) {
    if (block.length === 0) continue;
    await print(lead + block.map(textOf).join(separator));
    lead = separator;
  }
}

async function print(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, "drain");
}
