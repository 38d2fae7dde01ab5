/** COMTRADE: a configuration and a data file, or both in one CFF file. */
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../samples/input-error";
import { type Sample, uniqueNames } from "../../samples/layout";
import { ByteReader } from "../bytes";
import { findMagnitudes } from "../measurements/phasor-finder";
import { roleOf, settleAngleRoles } from "../measurements/roles";
import { degreesPerUnit } from "../measurements/units";
import { timingOf } from "../sample-rate";
import { type Column, peek, type ReadOptions, type Table } from "../table";
import { decodeText, encodingOf, LEGACY_ENCODING, legacyWarning } from "../text";
import { type AnalogChannel, type ComtradeConfig, parseComtradeConfig } from "./config";
import { type RawRow, readAsciiRows, readBinaryRows } from "./data";
import { stampCheck } from "./stamp-check";

const MAX_CONFIG_BYTES = 4 << 20;
const HEAD_ROWS = 2000;
const SECTION = /^--- *file type: *(\w+).*---[ \t]*\r?\n/gim;

const stemOf = (path: string): string => basename(path).replace(/\.\w+(\.gz)?$/i, "");

/** The file beside this one with the other extension, in any letter case and perhaps gzipped. */
export function siblingOf(path: string, extension: "cfg" | "dat"): string | null {
  const stem = stemOf(path).toLowerCase();
  const names = readdirSync(dirname(path)).filter((name) => new RegExp(`\\.${extension}(\\.gz)?$`, "i").test(name));
  const exact =
    names.find((name) => stemOf(name) === stemOf(path)) ?? names.find((name) => stemOf(name).toLowerCase() === stem);
  // One configuration may serve several data files whose names begin with its name.
  const shorter =
    extension === "cfg"
      ? names
          .filter((name) => stem.startsWith(`${stemOf(name).toLowerCase()}_`))
          .sort()
          .at(-1)
      : undefined;
  const found = exact ?? shorter;
  return found ? join(dirname(path), found) : null;
}

export function openComtradeConfig(reader: ByteReader, options: ReadOptions): Promise<Table> {
  const dataPath = siblingOf(reader.path, "dat");
  if (!dataPath) throw new InputError(`${reader.path}: its data file, ${stemOf(reader.path)}.dat, is not beside it`);
  return openPair(reader.path, dataPath, options).finally(() => reader.close());
}

export function openComtradeData(reader: ByteReader, options: ReadOptions): Promise<Table> {
  return openPair(siblingOf(reader.path, "cfg") ?? reader.path, reader.path, options).finally(() => reader.close());
}

/** Throws for a data file without its configuration. Its rows are numbered from 1 and stamped, and have no header. */
export function refuseLoneData(path: string, head: Buffer, { rate }: ReadOptions): void {
  const isBinary = head.length >= 8 && head.readUInt32LE(0) <= 1;
  const isAscii = /^\s*[01] *, *\d* *,.*\r?\n *[12] *, *\d* *,/.test(head.toString("latin1"));
  if (/\.dat(\.gz)?$/i.test(path) && (isBinary || (isAscii && !rate)))
    throw new InputError(
      `${path}: this is COMTRADE data without its configuration, which has the names, scales and rate; put ${stemOf(path)}.cfg beside it`,
    );
}

async function openPair(configPath: string, dataPath: string, options: ReadOptions): Promise<Table> {
  const configReader = await ByteReader.open(configPath);
  const bytes = await configReader.take(MAX_CONFIG_BYTES).finally(() => configReader.close());
  const config = parseComtradeConfig(configPath, decodeText(bytes));
  const reader = await ByteReader.open(dataPath);
  if (encodingOf(bytes) === LEGACY_ENCODING) reader.warnings.push(legacyWarning(configPath));
  if (stemOf(configPath).toLowerCase() !== stemOf(dataPath).toLowerCase()) {
    reader.warnings.push(`${dataPath}: it has no configuration of its own name, so ${basename(configPath)} is used`);
  }
  return tableOf(reader, config, 1, options).catch((error) => {
    reader.close();
    throw error;
  });
}

export async function openCombinedFile(reader: ByteReader, options: ReadOptions): Promise<Table> {
  const start = await reader.peek(MAX_CONFIG_BYTES);
  const text = start.toString("latin1").replace(/^\xef\xbb\xbf/, "  \n");
  const sections = [...text.matchAll(SECTION)];
  const [config, data] = ["CFG", "DAT"].map((type) => sections.find((section) => section[1].toUpperCase() === type));
  if (!config || !data || data.index < config.index)
    throw new InputError(`${reader.path}: line 1: a CFF file needs a CFG section and then a DAT section`);
  const endOf = (section: RegExpExecArray): number => section.index + section[0].length;
  const lineAfter = (section: RegExpExecArray): number =>
    start.toString("latin1", 0, endOf(section)).split("\n").length;
  const configBytes = start.subarray(endOf(config), sections[sections.indexOf(config) + 1].index);
  if (encodingOf(configBytes) === LEGACY_ENCODING) reader.warnings.push(legacyWarning(reader.path));
  const parsed = parseComtradeConfig(reader.path, decodeText(configBytes), lineAfter(config));
  await reader.take(endOf(data));
  return tableOf(reader, parsed, lineAfter(data), options);
}

async function tableOf(
  reader: ByteReader,
  config: ComtradeConfig,
  firstLine: number,
  options: ReadOptions,
): Promise<Table> {
  const { path, warnings, size } = reader;
  const { format, rates, analogs } = config;
  const rows = format === "ASCII" ? readAsciiRows(reader, config, firstLine) : readBinaryRows(reader, config, format);
  const { head, blocks } = await peek(samplesOf(reader, rows, config), (samples) => samples.length >= HEAD_ROWS);
  if (head.length === 0) throw new InputError(`${path}: line ${firstLine}: there is no whole row of data`);
  const rateHz = rates[0]?.rateHz ?? (head.length === 1 ? 1 : timingOf(head.map(({ time }) => time))?.rateHz);
  if (!rateHz) throw new InputError(`${path}: the configuration gives no rate, and the rows' stamps do not advance`);

  const names = uniqueNames([...analogs.map(nameOf(analogs)), ...config.digitalNames]);
  const columns = names.map(
    (name, index): Column =>
      analogs[index]
        ? { ...columnOf(name, analogs[index], head, index), ...stationOf(analogs[index]) }
        : { name, role: "auxiliary", unit: "", digitalFields: config.digitalFields[index - analogs.length] },
  );
  const probes = columns.map((column, index) => ({
    column,
    description: "",
    values: head.map(({ values }) => values[index]),
  }));
  warnings.push(...findMagnitudes(probes, options).map((warning) => `${path}: ${warning}`));
  settleAngleRoles(columns);
  const notes = [`COMTRADE ${config.revision}, ${format}`];
  const streamName = config.device === CAPTURE_DEVICE ? config.stationName : undefined;
  const { nominalHz, stationName: station, device, triggerTime, clock } = config;
  const stated = { nominalHz: nominalHz || undefined, streamName, recorder: { station, device }, triggerTime, clock };
  return { ...stated, columns, rateHz, head, blocks, notes, warnings, size };
}

/** A phasor's two parts often share a name, and differ only in their phase field and unit. */
function nameOf(analogs: AnalogChannel[]): (channel: AnalogChannel, index: number) => string {
  return ({ name, unit }, index) => {
    const isPair = (angle: AnalogChannel | undefined, other: AnalogChannel | undefined): boolean =>
      angle?.name === name &&
      other?.name === name &&
      degreesPerUnit(angle.unit) !== null &&
      degreesPerUnit(other.unit) === null;
    const isRectangular = (real: AnalogChannel | undefined, imaginary: AnalogChannel | undefined): boolean =>
      real?.name === name &&
      imaginary?.name === name &&
      /r(e|eal)?$/i.test(real.phaseField) &&
      /i(m|mag)?$/i.test(imaginary.phaseField);
    if (isRectangular(analogs[index], analogs[index + 1])) return `${name}.re`;
    if (isRectangular(analogs[index - 1], analogs[index])) return `${name}.im`;
    if (isPair(analogs[index + 1], analogs[index])) return `${name}.MAG`;
    return degreesPerUnit(unit) !== null && isPair(analogs[index], analogs[index - 1]) ? `${name}.ANG` : name;
  };
}

function columnOf(name: string, { unit, phase, ratio, circuit }: AnalogChannel, head: Sample[], index: number): Column {
  const ownUnit = /^(none|-)$/i.test(unit) ? "" : unit;
  const role = circuit === AUXILIARY_CIRCUIT ? "auxiliary" : roleOf(name, ownUnit);
  if (role === "angle")
    return degreesPerUnit(ownUnit) === null ? { name, role: "signal", unit: "" } : { name, role, unit: "deg" };
  const isDeviation = role === "frequency" && head.every(({ values }) => !(values[index] > 40));
  return { name, role: isDeviation ? "signal" : role, unit: ownUnit, phase, ratio };
}

/** Marks, in the files that we write, a channel that is carried along but not analysed. */
export const AUXILIARY_CIRCUIT = "auxiliary";
/**
 * In the files that we write, this prefix marks a channel's station. Phasors are paired by station, and channel names
 * do not always show it.
 */
export const STATION_CIRCUIT = "station=";
/** The recording device in the daemon's captures. The station field of such a file holds the stream's name. */
export const CAPTURE_DEVICE = "modewatch capture";

function stationOf({ circuit }: AnalogChannel): Pick<Column, "station"> {
  return circuit.startsWith(STATION_CIRCUIT) ? { station: circuit.slice(STATION_CIRCUIT.length) } : {};
}

async function* samplesOf(
  reader: ByteReader,
  blocks: AsyncIterable<RawRow[]>,
  config: ComtradeConfig,
): AsyncGenerator<Sample[]> {
  const { analogs, rates, start, secondsPerStamp, sampleCount } = config;
  const toUnit = analogs.map(({ unit }) => degreesPerUnit(unit) ?? 1);
  let count = 0;
  let stretch = { at: 0, firstSample: 1, elapsedS: 0 };
  const elapsedS = (stamp: number): number => {
    if (rates.length === 0) return stamp * secondsPerStamp;
    const sinceS = (sample: number): number =>
      stretch.elapsedS + (sample - stretch.firstSample) / rates[stretch.at].rateHz;
    while (count > rates[stretch.at].lastSample && stretch.at + 1 < rates.length) {
      const last = Math.max(stretch.firstSample, rates[stretch.at].lastSample);
      stretch = { at: stretch.at + 1, firstSample: last, elapsedS: sinceS(last) };
    }
    return sinceS(count);
  };

  const stamps = stampCheck(config);
  for await (const rows of blocks) {
    yield rows.map(({ stamp, counts }) => {
      count++;
      for (const [index, { factor, offset }] of analogs.entries())
        counts[index] = (counts[index] * factor + offset) * toUnit[index];
      const ownS = elapsedS(stamp);
      if (rates.length > 0) stamps.note(count, stamp, ownS, rates[stretch.at].rateHz);
      const time = start + ownS;
      if (!Number.isFinite(time))
        throw new InputError(`${reader.path}: row ${count}: it has no stamp, and the configuration gives no rate`);
      return { time, values: counts };
    });
  }
  reader.warnings.push(...stamps.warnings().map((warning) => `${reader.path}: ${warning}`));
  if (count !== sampleCount)
    reader.warnings.push(`${reader.path}: it holds ${count} rows where the configuration gives ${sampleCount}`);
}
