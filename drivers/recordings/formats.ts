/** Opens a recording in whichever format it is. */
import { ByteReader } from "./bytes";
import { openCapture } from "./capture/capture";
import { holdsFrames } from "./capture/frames";
import { openCombinedFile, openComtradeConfig, openComtradeData, refuseLoneData, siblingOf } from "./comtrade/comtrade";
import { openCsv } from "./csv/csv";
import { openMat } from "./mat/mat";
import { isLevel5 } from "./mat/variables";
import { recordingOf } from "./measurements/measurements";
import { openPscad, runOf } from "./pscad/pscad";
import type { Recording } from "./recording";
import type { ReadOptions, Table } from "./table";
import { refuseUnreadable } from "./unreadable";

interface Format {
  recognises(path: string, head: Buffer): boolean;
  open(reader: ByteReader, options: ReadOptions): Promise<Table>;
}

/** The first format that recognises a file reads it. Frames may start anywhere and text has no signature, so they come after these. */
const FORMATS: Format[] = [
  { recognises: (_, head) => /^\W{0,9}--- *file type/i.test(head.toString("latin1", 0, 40)), open: openCombinedFile },
  { recognises: (path) => /\.cfg(\.gz)?$/i.test(path), open: openComtradeConfig },
  { recognises: (path) => /\.dat(\.gz)?$/i.test(path) && siblingOf(path, "cfg") !== null, open: openComtradeData },
  { recognises: (path) => runOf(path) !== null, open: openPscad },
  { recognises: (_, head) => isLevel5(head), open: openMat },
  {
    recognises: (_, head) => /^504b(0304|0506)/.test(head.toString("hex", 0, 4)),
    // The libraries for zip and XML are loaded only when they are needed.
    open: async (reader, options) => (await import("./xlsx/xlsx")).openWorkbook(reader, options),
  },
];

export async function openTable(path: string, options: ReadOptions = {}): Promise<Table> {
  const reader = await ByteReader.open(path);
  try {
    const head = await reader.peek();
    const format = FORMATS.find(({ recognises }) => recognises(path, head));
    if (format) return await format.open(reader, options);
    refuseUnreadable(path, head);
    if (holdsFrames(head)) return await openCapture(reader, options);
    refuseLoneData(path, head, options);
    return await openCsv(reader, options);
  } catch (error) {
    reader.close();
    throw error;
  }
}

export async function openRecording(path: string, options: ReadOptions = {}): Promise<Recording> {
  return recordingOf(path, await openTable(path, options), options);
}
