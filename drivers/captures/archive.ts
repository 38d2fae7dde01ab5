/** The folder of captures: their names, their files and their quota. Files of other names are left alone. */
import { readdir, rm, stat, statfs } from "node:fs/promises";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { toDigits } from "../recordings/digits";
import { columnsOf, inDegrees } from "../recordings/layout-columns";
import type { Table } from "../recordings/table";
import { writerFor } from "../recordings/writers";
import type { Layout, Sample } from "../samples/layout";
import { makeFolder } from "../store/folder";
import type { Excerpt } from "./ring";

export interface Trigger {
  /** Null for a ringdown. Ringdown captures are deleted first when the quota is full. */
  alarmId: number | null;
  time: number;
}

export interface Part {
  stream: number;
  streamName: string;
  nominalHz?: number;
  /** The trigger's time on the stream's own clock. */
  triggerTime: number;
  excerpt: Excerpt;
}

export interface Usage {
  stored: number;
  storedBytes: number;
}

interface Stored {
  number: number;
  isAlarm: boolean;
  names: string[];
  bytes: number;
}

/** The leading number orders captures by age, because both frame time and the host's clock can go backwards. */
const FILE_NAME = /^(\d{6,12})-\d{8}T\d{6}Z-(alarm\d+|ringdown)-[\w-]+\.(cfg|dat)(\.\d+\.part)?$/;
const MAX_NAME_LENGTH = 40;
const MAX_CAPTURES = 1000;
/** This much of the disk is left free whatever the quota, for the alarm state and the operating system. */
const RESERVE_BYTES = 16e6;
/** Single precision holds this many digits. More would be noise, and would fill the quota. */
const DIGITS = 8;
/** Upper estimates of the size of the text. */
const TEXT_BYTES = { value: 12, row: 20, channel: 300 };

/** True only for the name of a finished capture file. Such a name cannot be a path. */
export function isCaptureFile(name: string): boolean {
  return FILE_NAME.test(name) && !name.endsWith(".part");
}

export function textBytesPerRow({ valueCount }: Layout): number {
  return TEXT_BYTES.row + valueCount * TEXT_BYTES.value;
}

export function configBytes({ valueCount }: Layout): number {
  return (1 + valueCount) * TEXT_BYTES.channel;
}

/** Clears away what a power cut left half written, and applies a quota that may have been lowered. */
export async function tidyArchive(folder: string, quotaBytes: number): Promise<Usage> {
  await makeFolder(folder);
  return prune(folder, await list(folder), quotaBytes, MAX_CAPTURES);
}

/** Returns the paths of the configuration files. If the whole capture cannot be saved, it removes it and throws. */
export async function saveCapture(
  folder: string,
  quotaBytes: number,
  trigger: Trigger,
  parts: Part[],
): Promise<string[]> {
  await makeFolder(folder);
  const stored = await list(folder);
  const { bavail, bsize } = await statfs(folder);
  const roomBytes = Math.min(quotaBytes, bytesOf(stored) + bavail * bsize - RESERVE_BYTES);
  const neededBytes = parts.reduce(
    (total, { excerpt: { layout, rowCount } }) => total + configBytes(layout) + rowCount * textBytesPerRow(layout),
    0,
  );
  if (neededBytes > roomBytes)
    throw new Error(`it needs more room than ${neededBytes > quotaBytes ? "captures.quotaMb allows" : "the disk has"}`);
  await prune(folder, stored, roomBytes - neededBytes, MAX_CAPTURES - 1);

  const number = (stored.at(-1)?.number ?? 0) + 1;
  const paths = parts.map((part) => join(folder, `${stemOf(number, trigger, part)}.cfg`));
  try {
    for (const [index, part] of parts.entries()) await writerFor(paths[index])(tableOf(part));
  } catch (error) {
    const written = paths.flatMap((path) => [path, path.replace(/cfg$/, "dat")]);
    await Promise.allSettled(written.map((path) => rm(path, { force: true })));
    throw error;
  }
  return paths;
}

function stemOf(number: number, { alarmId, time }: Trigger, { stream, streamName }: Part): string {
  const safeName = streamName.normalize("NFKD").replace(/\p{M}/gu, "").replace(/\W+/g, "_").slice(0, MAX_NAME_LENGTH);
  return [
    String(number).padStart(6, "0"),
    new Date(1000 * time).toISOString().replace(/[-:]|\.\d+/g, ""),
    alarmId === null ? "ringdown" : `alarm${alarmId}`,
    String(stream + 1).padStart(2, "0"),
    safeName,
  ].join("-");
}

function tableOf({ excerpt, streamName, nominalHz, triggerTime }: Part): Table {
  const columns = columnsOf(excerpt.layout);
  async function* blocks(): AsyncGenerator<Sample[]> {
    for (const block of excerpt.blocks()) {
      for (const { values } of inDegrees(block, columns))
        for (let index = 0; index < values.length; index++) values[index] = toDigits(values[index], DIGITS);
      yield block;
      // Yield between blocks so that the PMU links are read, however fast the disk is.
      await nextTurn();
    }
  }
  return {
    columns,
    rateHz: excerpt.layout.rateHz,
    nominalHz,
    streamName,
    triggerTime,
    head: [{ time: excerpt.firstTime, values: new Float64Array() }],
    blocks: blocks(),
    notes: [],
    warnings: [],
    size: { totalBytes: 0, readBytes: 0 },
  };
}

/** Lists captures, oldest first. It also removes partly written files, and data files without a configuration. */
async function list(folder: string): Promise<Stored[]> {
  const names = new Set(await readdir(folder));
  const captures = new Map<number, Stored>();
  for (const name of names) {
    const [, digits, cause, , draft] = FILE_NAME.exec(name) ?? [];
    // A user may have just moved the file away.
    const stats = digits ? await stat(join(folder, name)).catch(() => null) : null;
    if (!stats?.isFile()) continue;
    if (draft || !names.has(name.replace(/dat$/, "cfg"))) {
      await rm(join(folder, name), { force: true });
      continue;
    }
    const number = Number(digits);
    const capture = captures.get(number) ?? { number, isAlarm: cause !== "ringdown", names: [], bytes: 0 };
    capture.names.push(name);
    capture.bytes += stats.size;
    captures.set(number, capture);
  }
  return [...captures.values()].sort((a, b) => a.number - b.number);
}

async function prune(folder: string, stored: Stored[], maxBytes: number, maxCount: number): Promise<Usage> {
  const kept = stored.toSorted((a, b) => Number(b.isAlarm) - Number(a.isAlarm) || b.number - a.number);
  while (kept.length > 0 && (kept.length > maxCount || bytesOf(kept) > maxBytes)) {
    // Remove the configuration first, so that a power cut leaves only files that `list` cleans up.
    for (const name of kept.pop()?.names.toSorted() ?? []) await rm(join(folder, name), { force: true });
  }
  return { stored: kept.length, storedBytes: bytesOf(kept) };
}

function bytesOf(captures: Stored[]): number {
  return captures.reduce((total, { bytes }) => total + bytes, 0);
}
