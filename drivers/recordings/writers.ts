/** Tables as CSV or COMTRADE. A file appears under its name only once it is whole. */
import { createReadStream, createWriteStream } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { InputError, messageOf, printable } from "../samples/input-error";
import type { Phase } from "../samples/layout";
import { AUXILIARY_CIRCUIT, CAPTURE_DEVICE, STATION_CIRCUIT } from "./comtrade/comtrade";
import { toDigits } from "./digits";
import { ROLES_BY_TYPE } from "./measurements/roles";
import type { Column, Table } from "./table";

type Chunks = AsyncIterable<string | Buffer>;

const PHASE_FIELDS: Record<Phase, string> = { a: "A", b: "B", c: "C", positive: "+", unbalance: "N", line: "AB" };
const DEFAULT_UNITS: Partial<Record<Column["role"], string>> = { "voltage-magnitude": "V", "current-magnitude": "A" };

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

/** Twelve digits keep the precision of any measurement, and drop the rounding noise from unit conversion. */
export function tidy(value: number): number {
  return toDigits(value, 12);
}

export function tidyTime(time: number): number {
  return Number(time.toFixed(Math.abs(time) < 1e6 ? 9 : 6));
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

/** Writes the 2013 revision in ASCII, which loses no digits and whose timestamps can span months. */
function comtradeText(table: Table): { data: Chunks; config(): string } {
  const { columns, rateHz, head, streamName, triggerTime } = table;
  const startUs = Math.round(head[0].time * 1e6);
  const ranges = columns.map(() => ({ min: 0, max: 0 }));
  let count = 0;
  let isEven = true;

  async function* data(): Chunks {
    for await (const block of table.blocks) {
      const lines = block.map(({ time, values }) => {
        const stampUs = Math.round(time * 1e6) - startUs;
        isEven &&= Math.abs(stampUs / 1e6 - count / rateHz) < 0.1 / rateHz;
        for (let index = 0; index < ranges.length; index++) {
          if (!Number.isFinite(values[index])) continue;
          ranges[index].min = Math.min(ranges[index].min, values[index]);
          ranges[index].max = Math.max(ranges[index].max, values[index]);
        }
        return `${++count},${stampUs},${cellsOf(values)}\r\n`;
      });
      yield lines.join("");
    }
  }

  function config(): string {
    const field = (text: string): string => printable(text).replaceAll(",", ";");
    const channels = columns.map((column, index) => {
      const { name, role, unit, phase, optIn, station, ratio = 1 } = column;
      const phaseField = phase ? PHASE_FIELDS[phase] : "";
      const place = station === undefined ? "" : STATION_CIRCUIT + field(station);
      const circuit = optIn || role === "auxiliary" ? AUXILIARY_CIRCUIT : place;
      const shownUnit = unit || (DEFAULT_UNITS[role] ?? "none");
      const range = `${Math.floor(ranges[index].min)},${Math.ceil(ranges[index].max)}`;
      return `${index + 1},${field(name)},${phaseField},${circuit},${field(shownUnit)},1,0,0,${range},${ratio},1,${ratio === 1 ? "P" : "S"}`;
    });
    const start = dateText(startUs);
    const trigger = triggerTime === undefined ? start : dateText(Math.round(triggerTime * 1e6));
    const rates = isEven ? ["1", `${tidy(rateHz)},${count}`] : ["0", `0,${count}`];
    const lines = [
      streamName ? `${field(streamName)},${CAPTURE_DEVICE},2013` : "modewatch,modewatch,2013",
      `${columns.length},${columns.length}A,0D`,
      ...channels,
      `${table.nominalHz ?? 0}`,
    ];
    return `${[...lines, ...rates, start, trigger, "ASCII", "1", "0,0", "0,0"].join("\r\n")}\r\n`;
  }
  return { data: data(), config };
}

function dateText(timeUs: number): string {
  const second = Math.floor(timeUs / 1e6);
  const match = /^(\d{4})-(\d\d)-(\d\d)T(.{8})/.exec(new Date(second * 1000).toJSON() ?? "");
  if (!match) throw new InputError(`the first time, ${second} s, is no date that COMTRADE can hold`);
  return `${match[3]}/${match[2]}/${match[1]},${match[4]}.${String(timeUs - second * 1e6).padStart(6, "0")}`;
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
