/** A table as the text of a COMTRADE record. */
import { InputError, printable } from "../../samples/input-error";
import { type Phase, Status } from "../../samples/layout";
import { type Chunks, tidy } from "../output";
import type { Column, Table } from "../table";
import { AUXILIARY_CIRCUIT, CAPTURE_DEVICE, STATION_CIRCUIT } from "./comtrade";

const PHASE_FIELDS: Record<Phase, string> = { a: "A", b: "B", c: "C", positive: "+", unbalance: "N", line: "AB" };
const DEFAULT_UNITS: Partial<Record<Column["role"], string>> = { "voltage-magnitude": "V", "current-magnitude": "A" };
/** The standard's limit for a value and for the ends of its range. */
const MAX_VALUE_CHARS = 13;
/** The codes for a clock that is not reliable, and for one that cannot tell of a leap second. */
const UNKNOWN_CLOCK = { quality: 15, leapSecond: 3 };
/** A STAT word's bits 6 to 8 bound the clock's error, from 100 ns upward. These are the same bounds as quality codes. */
const QUALITY_BY_STAT = [0, 3, 4, 5, 6, 7, 8, 15];

/** Writes the 2013 revision in ASCII, whose timestamps can span months. Call `config` after reading all of `data`. */
export function comtradeText(table: Table): { data: Chunks; config(): string } {
  const { columns, rateHz, head, streamName, triggerTime } = table;
  const startUs = Math.round(head[0].time * 1e6);
  const ranges = columns.map(() => ({ min: 0, max: 0 }));
  const statuses = [...columns.keys()].filter((index) => columns[index].role === "status");
  let statQuality: number | undefined;
  let count = 0;
  let isEven = true;

  async function* data(): Chunks {
    for await (const block of table.blocks) {
      const lines = block.map(({ time, values }) => {
        const stampUs = Math.round(time * 1e6) - startUs;
        isEven &&= Math.abs(stampUs / 1e6 - count / rateHz) < 0.1 / rateHz;
        for (const index of statuses) statQuality = Math.max(statQuality ?? 0, qualityOfStat(values[index]));
        let line = `${++count},${stampUs}`;
        for (let index = 0; index < ranges.length; index++) {
          line += `,${valueText(values[index])}`;
          if (!Number.isFinite(values[index])) continue;
          ranges[index].min = Math.min(ranges[index].min, values[index]);
          ranges[index].max = Math.max(ranges[index].max, values[index]);
        }
        return `${line}\r\n`;
      });
      yield lines.join("");
    }
  }

  function config(): string {
    // Status channels come only from COMTRADE, where they already follow the analogs.
    const analogCount = columns.filter(({ digitalFields }) => !digitalFields).length;
    const channels = columns.map((column, index) =>
      column.digitalFields
        ? [index - analogCount + 1, ...[column.name, ...column.digitalFields].map(field)].join(",")
        : `${index + 1},${analogFields(column, ranges[index])}`,
    );
    const start = dateText(startUs);
    const trigger = triggerTime === undefined ? start : dateText(Math.round(triggerTime * 1e6));
    const rates = isEven ? ["1", `${tidy(rateHz)},${count}`] : ["0", `0,${count}`];
    const { station, device } = streamName
      ? { station: streamName, device: CAPTURE_DEVICE }
      : (table.recorder ?? { station: "modewatch", device: "modewatch" });
    const { quality, leapSecond } = table.clock ?? { ...UNKNOWN_CLOCK, quality: statQuality ?? UNKNOWN_CLOCK.quality };
    const lines = [
      `${field(station)},${field(device)},2013`,
      `${columns.length},${analogCount}A,${columns.length - analogCount}D`,
      ...channels,
      `${table.nominalHz ?? 0}`,
      ...[...rates, start, trigger, "ASCII", "1", "0,0"],
      `${quality.toString(16).toUpperCase()},${leapSecond}`,
    ];
    return `${lines.join("\r\n")}\r\n`;
  }
  return { data: data(), config };
}

function qualityOfStat(stat: number): number {
  return stat & Status.syncLost ? UNKNOWN_CLOCK.quality : QUALITY_BY_STAT[(stat >> 6) & 7];
}

function field(text: string): string {
  return printable(text).replaceAll(",", ";");
}

function analogFields(column: Column, { min, max }: { min: number; max: number }): string {
  const { name, role, unit, phase, optIn, station, ratio = 1 } = column;
  const place = station === undefined ? "" : STATION_CIRCUIT + field(station);
  const circuit = optIn || role === "auxiliary" ? AUXILIARY_CIRCUIT : place;
  const shownUnit = unit || (DEFAULT_UNITS[role] ?? "none");
  const range = `${valueText(Math.floor(min))},${valueText(Math.ceil(max))}`;
  const side = ratio === 1 ? "P" : "S";
  return `${field(name)},${phase ? PHASE_FIELDS[phase] : ""},${circuit},${field(shownUnit)},1,0,0,${range},${ratio},1,${side}`;
}

/** With as many digits as fit. */
function valueText(value: number): string {
  if (!Number.isFinite(value)) return "";
  let text = `${tidy(value)}`;
  for (let digits = 11; text.length > MAX_VALUE_CHARS; digits--) {
    const plain = `${Number(value.toPrecision(digits))}`;
    text = plain.length > MAX_VALUE_CHARS ? value.toExponential(digits - 1) : plain;
  }
  return text;
}

function dateText(timeUs: number): string {
  const second = Math.floor(timeUs / 1e6);
  const match = /^(\d{4})-(\d\d)-(\d\d)T(.{8})/.exec(new Date(second * 1000).toJSON() ?? "");
  if (!match) throw new InputError(`the first time, ${second} s, is no date that COMTRADE can hold`);
  return `${match[3]}/${match[2]}/${match[1]},${match[4]}.${String(timeUs - second * 1e6).padStart(6, "0")}`;
}
