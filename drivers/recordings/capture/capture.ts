/** One C37.118 stream of a capture or a frame dump, as a table. */
import { BadFrame, EDITION_2024_VERSION, type Frame, FrameType } from "../../c37118/frame";
import { EDITION_2024_MESSAGE, isConfigFrame } from "../../c37118/session";
import { type Stream, StreamReader } from "../../c37118/stream-reader";
import type { DeviceOptions } from "../../links/address";
import { InputError } from "../../samples/input-error";
import { type Layout, MAX_VALUES, type Sample } from "../../samples/layout";
import type { ByteReader } from "../bytes";
import { columnsOf, inDegrees } from "../layout-columns";
import { BLOCK_ROWS, peek, type ReadOptions, type Table } from "../table";
import { openFrames } from "./frames";

const MAX_LISTED_STREAMS = 64;

/**
 * Finds the first configuration of the wanted stream, or of the first stream that also has data. A capture often
 * begins in mid-stream, so this search is a separate pass. The data before the configuration is then not lost.
 */
async function findStream(path: string, wanted: number | undefined, needsData: boolean): Promise<Stream> {
  const seen = new Map<number, { reader: StreamReader; hasData: boolean }>();
  let problem = "";
  for await (const frames of (await openFrames(path)).frames) {
    for (const frame of frames) {
      if (frame.version === EDITION_2024_VERSION) problem = EDITION_2024_MESSAGE;
      if (frame.version === EDITION_2024_VERSION || !(isConfigFrame(frame) || frame.type === FrameType.data)) continue;
      const entry = seen.get(frame.idCode) ?? { reader: new StreamReader({}), hasData: false };
      if (seen.size < MAX_LISTED_STREAMS) seen.set(frame.idCode, entry);
      if (frame.idCode !== (wanted ?? frame.idCode)) continue;
      entry.hasData ||= frame.type === FrameType.data;
      try {
        if (frame.type !== FrameType.data) entry.reader.takeConfig(frame);
      } catch (error) {
        if (!(error instanceof BadFrame)) throw error;
        problem = error.message;
      }
      if (entry.reader.stream && (entry.hasData || !needsData)) return entry.reader.stream;
    }
  }
  const entries = [...seen.values()];
  if (wanted !== undefined && !seen.has(wanted) && seen.size > 0)
    problem = `no stream has IDCODE ${wanted}; it holds ${[...seen.keys()].join(", ")}`;
  else if (entries.some(({ reader }) => reader.stream))
    problem = "it holds a configuration, but no data frame of that stream";
  else if (entries.some(({ hasData }) => hasData))
    problem ||=
      "it holds data frames, but no configuration to decode them; record again with a configuration frame, or put a dump of one before the data";
  throw new InputError(`${path}: ${problem || "it holds no C37.118 configuration or data frame"}`);
}

/** Reads the saved configuration of a stream whose URL names a `cfgfile`. */
export async function savedConfigFrames({ configPath, idCode }: DeviceOptions): Promise<Frame[]> {
  return configPath ? (await findStream(configPath, idCode ?? undefined, false)).frames : [];
}

export async function openCapture(sniffed: ByteReader, options: ReadOptions): Promise<Table> {
  const { path } = sniffed;
  sniffed.close();
  const first = await findStream(path, options.id, true);
  const { layout, config, configNumber } = first;
  if (layout.valueCount > MAX_VALUES)
    throw new InputError(`${path}: a frame holds ${layout.valueCount} values; the limit is ${MAX_VALUES}`);
  const columns = columnsOf(layout);
  const {
    reader: { warnings, size },
    frames,
    damage,
  } = await openFrames(path);
  const reader = new StreamReader(options);
  reader.stream = first;

  const leftOut = { rows: 0, columns: [] };
  const clock = { quality: 0, leapSecond: 0 };
  async function* samples(): AsyncGenerator<Sample[]> {
    const others = new Set<number>();
    let block: Sample[] = [];
    let [fits, unfitting] = [true, 0];
    const take = (frame: Frame): void => {
      if (isConfigFrame(frame) && reader.takeConfig(frame)) fits = sameChannels(reader.stream?.layout, layout);
      if (frame.type !== FrameType.data || !reader.stream) return;
      clock.quality = Math.max(clock.quality, frame.timeQuality);
      clock.leapSecond ||= leapSecondOf(frame);
      if (!fits) unfitting++;
      else block.push(reader.takeData(frame, reader.stream).sample);
    };
    for await (const batch of frames) {
      for (const frame of batch.filter(({ version }) => version !== EDITION_2024_VERSION)) {
        try {
          if (frame.idCode === config.idCode) take(frame);
          else if (frame.type === FrameType.data && others.size < MAX_LISTED_STREAMS) others.add(frame.idCode);
        } catch (error) {
          if (!(error instanceof BadFrame)) throw error;
          damage.badFrames++;
        }
      }
      if (block.length < BLOCK_ROWS) continue;
      yield inDegrees(block, columns);
      block = [];
    }
    yield inDegrees(block, columns);
    leftOut.rows = damage.badFrames + unfitting;
    if (damage.badFrames > 0)
      warnings.push(`${path}: bad frames, or stretches without a frame, left out: ${damage.badFrames}`);
    if (unfitting > 0)
      warnings.push(`${path}: the stream's channels change; frames in the other layout, left out: ${unfitting}`);
    if (others.size > 0 && options.id === undefined)
      warnings.push(`${path}: stream ${config.idCode} is read; choose ${[...others].join(" or ")} with --id`);
  }

  const { head, blocks } = await peek(samples(), (rows) => rows.length > 0);
  if (head.length === 0) throw new InputError(`${path}: no data frame fits the stream's configuration`);
  const notes = [
    `C37.118 stream ${config.idCode}, by its CFG-${configNumber}${reader.anglesInDegrees ? ", with angles in degrees" : ""}`,
  ];
  const [{ rateHz }, { nominalHz }] = [layout, config.pmus[0]];
  return { columns, rateHz, nominalHz, head, blocks, notes, warnings, size, leftOut, clock };
}

/** As COMTRADE counts them: 1 once a second has been added, and 2 once one has been taken away. */
function leapSecondOf({ bytes }: Frame): number {
  const [flags, occurred, deleted] = [bytes[10], 0x20, 0x40];
  return flags & occurred ? (flags & deleted ? 2 : 1) : 0;
}

/** CFG-3 may give the same channels different names than CFG-2 does. */
function sameChannels(a: Layout | undefined, b: Layout): boolean {
  const outline = ({ rateHz, measurements }: Layout): string => `${rateHz} ${measurements.map(({ kind }) => kind)}`;
  return a !== undefined && outline(a) === outline(b);
}
