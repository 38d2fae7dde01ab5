/** Tables as CSV or COMTRADE. A file appears under its name only once it is whole. */
import { createReadStream, createWriteStream } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { InputError, messageOf } from "../samples/input-error";
import { comtradeText } from "./comtrade/writer";
import { ROLES_BY_TYPE } from "./measurements/roles";
import { type Chunks, tidy, tidyTime } from "./output";
import type { Column, Table } from "./table";

const WRITERS: Record<string, (table: Table, path: string) => Promise<string[]>> = {
  csv: async (table, path) => [await save(path, csvText(table))],
  cfg: writeComtradePair,
  dat: writeComtradePair,
  cff: writeCombinedFile,
};

/** The writer for a path's extension. It returns the paths that it wrote. */
export function writerFor(path: string): (table: Table) => Promise<string[]> {
  const extension = /\.(csv|cfg|dat|cff)$/i.exec(path)?.[1].toLowerCase();
  if (!extension) throw new InputError(`${path}: end the output's name in .csv, or in .cfg or .cff for COMTRADE`);
  return (table) => WRITERS[extension](table, path);
}

async function save(path: string, chunks: Chunks): Promise<string> {
  const draft = `${path}.${process.pid}.part`;
  try {
    await pipeline(chunks, createWriteStream(draft, { flush: true }));
    await rename(draft, path);
    return path;
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw error instanceof InputError
      ? error
      : new Error(`${path} cannot be written: ${messageOf(error).split(",")[0]}`);
  }
}

function cellsOf(values: Float64Array): string {
  const cells: (number | "")[] = [];
  for (const value of values) cells.push(Number.isFinite(value) ? tidy(value) : "");
  return cells.join(",");
}

/** The JSIS layout: names, types, units and descriptions. */
async function* csvText({ columns, blocks }: Table): Chunks {
  // A spreadsheet would run a name that begins like a formula.
  const quoted = (text: string): string => {
    const safe = text.replace(/^[=+\-@]/, "'$&");
    return /[",;\t|]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  const typeOf = ({ role, optIn }: Column): string =>
    [...ROLES_BY_TYPE].find(([, own]) => own === (optIn ? "auxiliary" : role))?.[0] ?? "";
  const header = [
    ["Time", ...columns.map(({ name }) => name)],
    ["T", ...columns.map(typeOf)],
    ["second", ...columns.map(({ unit }) => unit)],
    ["Time", ...columns.map(({ role }) => role)],
  ];
  yield header.map((cells) => `${cells.map(quoted).join(",")}\n`).join("");
  for await (const block of blocks)
    yield block.map(({ time, values }) => `${tidyTime(time)},${cellsOf(values)}\n`).join("");
}

async function* joined(...parts: (string | Chunks)[]): Chunks {
  for (const part of parts) yield* typeof part === "string" ? [part] : part;
}

/** The configuration includes the number of rows, so it is written after the data. */
async function writeComtradePair(table: Table, path: string): Promise<string[]> {
  const withExtension = (extension: string): string =>
    path.slice(0, -3) + (/[A-Z]$/.test(path) ? extension.toUpperCase() : extension);
  const { data, config } = comtradeText(table);
  const dataPath = await save(withExtension("dat"), data);
  return [await save(withExtension("cfg"), joined(config())), dataPath];
}

async function writeCombinedFile(table: Table, path: string): Promise<string[]> {
  const { data, config } = comtradeText(table);
  const rows = await save(`${path}.${process.pid}.rows`, data);
  const section = (type: string): string => `--- file type: ${type} ---\r\n`;
  try {
    return [
      await save(
        path,
        joined(section("CFG"), config(), section("INF"), section("HDR"), section("DAT ASCII"), createReadStream(rows)),
      ),
    ];
  } finally {
    await rm(rows);
  }
}
