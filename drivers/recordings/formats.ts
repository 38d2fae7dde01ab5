/** Opens a recording in whichever format it is. */
import { ByteReader } from "./bytes";
import { openCapture } from "./capture/capture";
import { holdsFrames } from "./capture/frames";
import { openCombinedFile, openComtradeConfig, openComtradeData, siblingOf } from "./comtrade/comtrade";
import { openCsv } from "./csv/csv";
import { recordingOf } from "./measurements/measurements";
import type { Recording } from "./recording";
import type { ReadOptions, Table } from "./table";

interface Format {
  recognises(path: string, head: Buffer): boolean;
  open(reader: ByteReader, options: ReadOptions): Promise<Table>;
}

/** The first format that recognises a file reads it. Delimited text has no signature, so it is the fallback. */
const FORMATS: Format[] = [
  { recognises: (_, head) => /^\W{0,9}--- *file type/i.test(head.toString("latin1", 0, 40)), open: openCombinedFile },
  { recognises: (path) => /\.cfg(\.gz)?$/i.test(path), open: openComtradeConfig },
  { recognises: (path) => /\.dat(\.gz)?$/i.test(path) && siblingOf(path, "cfg") !== null, open: openComtradeData },
  { recognises: (_, head) => holdsFrames(head), open: openCapture },
];

export async function openTable(path: string, options: ReadOptions = {}): Promise<Table> {
  const reader = await ByteReader.open(path);
  try {
    const head = await reader.peek();
    return await (FORMATS.find((format) => format.recognises(path, head))?.open ?? openCsv)(reader, options);
  } catch (error) {
    reader.close();
    throw error;
  }
}

export async function openRecording(path: string, options: ReadOptions = {}): Promise<Recording> {
  return recordingOf(path, await openTable(path, options));
}
