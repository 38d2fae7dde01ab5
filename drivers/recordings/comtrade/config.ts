/** A COMTRADE configuration, of the 1991, 1999 or 2013 revision. */
import { InputError, printable } from "../../samples/input-error";
import { MAX_VALUES, type Phase } from "../../samples/layout";
import { parseNumber } from "../cells";
import { orderOf, parseDateTime } from "../dates";
import type { Table } from "../table";
import { zoneOffsetS } from "../zones";

export interface AnalogChannel {
  name: string;
  phaseField: string;
  phase?: Phase;
  circuit: string;
  unit: string;
  factor: number;
  offset: number;
  max: number;
  /** Converts a secondary value to the primary side. It is 1 for a primary value. */
  ratio: number;
}

const DATA_FORMATS = ["ASCII", "BINARY", "BINARY32", "FLOAT32"] as const;

export interface ComtradeConfig {
  stationName: string;
  device: string;
  revision: number;
  analogs: AnalogChannel[];
  digitalNames: string[];
  /** For each, its phase, its circuit and its normal state. */
  digitalFields: string[][];
  nominalHz: number;
  /** Empty if the rows' own timestamps give the time. */
  rates: { rateHz: number; lastSample: number }[];
  sampleCount: number;
  /** Unix time, or 0 where the file gives no date. */
  start: number;
  triggerTime: number | undefined;
  clock: Table["clock"];
  format: (typeof DATA_FORMATS)[number];
  secondsPerStamp: number;
}

const MAX_RATES = 999;
const PHASES: [RegExp, Phase][] = [
  [/^(ab|bc|ca|l1l2|l2l3|l3l1)$/i, "line"],
  [/^(a|an|l1)$/i, "a"],
  [/^(b|bn|l2)$/i, "b"],
  [/^(c|cn|l3)$/i, "c"],
  [/^(\+|p|pos)$/i, "positive"],
  [/^(n|0|-|neg)$/i, "unbalance"],
];

/** `firstLine` is the line number in the file at which `text` begins. */
export function parseComtradeConfig(path: string, text: string, firstLine = 1): ComtradeConfig {
  const lines = text.replaceAll("\x1a", "").split(/\r\n?|\n/);
  let at = 0;
  const fault = (problem: string): InputError => new InputError(`${path}: line ${firstLine + at - 1}: ${problem}`);
  const optional = (): string[] => (lines[at++] ?? "").split(",").map((field) => printable(field).slice(0, 128));
  const next = (what: string, minFields = 1): string[] => {
    const fields = optional();
    if (at > lines.length) throw fault(`the file ends before ${what}`);
    if (fields.length < minFields) throw fault(`expected ${what}, which has ${minFields} fields or more`);
    return fields;
  };
  const number = (field: string | undefined, what: string, fallback?: number): number => {
    const value = field ? parseNumber(field, ".") : fallback;
    if (typeof value !== "number" || !Number.isFinite(value))
      throw fault(`${what} is "${field ?? ""}", which is not a number`);
    return value;
  };
  const count = (field: string | undefined, what: string, limit: number): number => {
    const value = number(field?.replace(/[ad]$/i, ""), what, 0);
    if (!Number.isInteger(value) || value < 0 || value > limit)
      throw fault(`${what} is ${value}; it must be 0 to ${limit}`);
    return value;
  };

  // The standard has no way to write a comma in a name, so the other fields are counted from the end.
  const names = next("the station's name");
  while (names.length > 2 && names.at(-1) === "") names.pop();
  // Devices also write years that are not revisions of the standard, such as 2000 and 2001.
  const revision = names.length > 2 && /^(199\d|20\d\d)$/.test(names[names.length - 1]) ? Number(names.pop()) : 1991;
  const device = names.length > 1 ? (names.pop() ?? "") : "";
  const stationName = names.join(", ");
  /** The fields of a channel's line, where any beyond `count` are taken for parts of its name. */
  const withWholeName = (fields: string[], count: number): string[] => {
    const extra = fields.findLastIndex(Boolean) + 1 - count;
    return extra > 0 ? [fields[0], fields.slice(1, 2 + extra).join(", "), ...fields.slice(2 + extra)] : fields;
  };
  const [total, analogCount, digitalCount] = next("the channel counts", 3)
    .slice(0, 3)
    .map((field) => count(field, "a channel count", MAX_VALUES));
  if (total !== analogCount + digitalCount || total === 0)
    throw fault(`${total} channels are not ${analogCount} analog and ${digitalCount} digital ones, or there are none`);

  const analogs = Array.from({ length: analogCount }, (_, index): AnalogChannel => {
    const fields = next("an analog channel", 7);
    const hasSide = /^[ps]$/i.test(fields.findLast(Boolean) ?? "");
    const [, name, phaseField, circuit, unit, factor, offset, , , max, primary, secondary, side] =
      hasSide || parseNumber(fields[5], ".") === null ? withWholeName(fields, hasSide ? 13 : 10) : fields;
    const ratio = /^s$/i.test(side ?? "")
      ? number(primary, "the primary", 1) / number(secondary, "the secondary", 1)
      : 1;
    // Phasor records add a letter for the part: Am is phase A's magnitude, and Pr the positive sequence's real part.
    const phase = PHASES.find(([pattern]) => pattern.test(phaseField.replace(/(?<=.)[mari]$/, "")))?.[1];
    const scaling = {
      factor: number(factor, "the multiplier", 1),
      offset: number(offset, "the offset", 0),
      max: Number(max) || 0,
    };
    return {
      name: name || `A${index + 1}`,
      phaseField,
      phase,
      circuit,
      unit,
      ...scaling,
      ratio: Number.isFinite(ratio) && ratio > 0 ? ratio : 1,
    };
  });
  const digitals = Array.from({ length: digitalCount }, () => withWholeName(next("a digital channel", 2), 5));
  const digitalNames = digitals.map((fields, index) => fields[1] || `D${index + 1}`);
  // The 1991 revision has only the normal state.
  const digitalFields = digitals.map(([, , ...rest]) =>
    rest.length >= 3 ? [rest[0], rest[1], rest[2] || "0"] : ["", "", rest[0] === "1" ? "1" : "0"],
  );
  const nominalHz = number(next("the line frequency")[0], "the line frequency", 0);
  const rateCount = count(next("the number of rates")[0], "the number of rates", MAX_RATES);
  const rates = Array.from({ length: Math.max(1, rateCount) }, () => {
    const [rate, last] = next("a sample rate and its last sample", 2);
    return { rateHz: number(rate, "the rate", 0), lastSample: count(last, "the last sample", 1e10) };
  });

  const startText = next("the start time").join(" ").trim();
  // The 1991 revision puts the month first, and later ones the day. Some devices ignore their revision's order.
  const shown = /\d{4}[-/.]|\./.test(startText.slice(0, 5)) ? null : orderOf([startText]);
  const order = shown ?? (revision < 1997 ? "mdy" : "dmy");
  const localStart = startText ? parseDateTime(startText, order) : 0;
  if (localStart === null) throw fault(`the start time "${startText}" is not dd/mm/yyyy,hh:mm:ss.ssssss`);
  const localTrigger = parseDateTime(next("the trigger time").join(" ").trim(), order);
  const formatText = next("the data file's type")[0].toUpperCase();
  const format = DATA_FORMATS.find((known) => known === formatText);
  if (!format) throw fault(`the data file's type is "${formatText}", not ${DATA_FORMATS.join(", ")}`);
  const multiplier = number(optional()[0], "the time multiplier", 1) || 1;
  const offsetS = zoneOffsetS(optional()[0]) ?? 0;
  const [quality = "", leapSecond = ""] = optional();
  const hasClock = /^[0-9a-f]$/i.test(quality) && /^[0-3]$/.test(leapSecond);
  return {
    stationName,
    device,
    revision,
    analogs,
    digitalNames,
    digitalFields,
    nominalHz,
    rates: rateCount > 0 && rates.every(({ rateHz }) => rateHz > 0) ? rates : [],
    sampleCount: rates[rates.length - 1].lastSample,
    start: startText ? localStart - offsetS : 0,
    triggerTime: startText && localTrigger !== null ? localTrigger - offsetS : undefined,
    clock: hasClock ? { quality: Number.parseInt(quality, 16), leapSecond: Number(leapSecond) } : undefined,
    format,
    secondsPerStamp: multiplier * (/\.\d{7,}$/.test(startText) ? 1e-9 : 1e-6),
  };
}
