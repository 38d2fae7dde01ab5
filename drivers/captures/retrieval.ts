/** Reads the folder of captures for a remote client. It changes nothing, because a capture may be half written. */
import { constants } from "node:fs";
import { type FileHandle, lstat, open, readdir } from "node:fs/promises";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { InputError } from "../samples/input-error";
import { isCaptureFile } from "./archive";

export interface CaptureList {
  /** Newest first. */
  files: { name: string; bytes: number }[];
  /** Whether there are older files. */
  more: boolean;
}

export interface CapturePiece {
  name: string;
  offsetBytes: number;
  totalBytes: number;
  /** The bytes in Base64. The checksum is of the decoded bytes. */
  data: string;
  crc32: number;
}

const FILES_IN_LIST = 50;

const newestFirst = (a: string, b: string): number =>
  Number.parseInt(b, 10) - Number.parseInt(a, 10) || Number(b > a) - Number(b < a);

/** `after` is the last name of the previous list. */
export async function listCaptures(folder: string, after?: string): Promise<CaptureList> {
  if (after !== undefined && !isCaptureFile(after)) throw new InputError("after: must be a name from list-captures");
  const all = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT") return [];
    throw error;
  });
  const names = all.filter((name) => isCaptureFile(name) && (!after || newestFirst(after, name) < 0)).sort(newestFirst);
  const files: CaptureList["files"] = [];
  for (const name of names) {
    if (files.length === FILES_IN_LIST) return { files, more: true };
    // The file may have just been deleted to meet the quota.
    const stats = await lstat(join(folder, name)).catch(() => null);
    if (stats?.isFile()) files.push({ name, bytes: stats.size });
  }
  return { files, more: false };
}

/** The caller closes the file. */
export async function openCapture(
  folder: string,
  name: string,
): Promise<{ file: FileHandle; name: string; sizeBytes: number }> {
  // A valid name has no slash. The file is opened without following a symbolic link or blocking on a pipe.
  if (!isCaptureFile(name)) throw new InputError("name: must be a name from list-captures");
  const missing = new InputError("name: there is no such capture");
  const flags = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
  const file = await open(join(folder, name), flags).catch((error: NodeJS.ErrnoException) => {
    throw error.code === "ENOENT" || error.code === "ELOOP" ? missing : error;
  });
  const stats = await file.stat().catch(() => null);
  if (stats?.isFile()) return { file, name, sizeBytes: stats.size };
  await file.close();
  throw missing;
}

export async function readCapturePiece(
  folder: string,
  name: string,
  offsetBytes: number,
  lengthBytes: number,
): Promise<CapturePiece> {
  const { file, sizeBytes } = await openCapture(folder, name);
  try {
    if (offsetBytes > sizeBytes) throw new InputError(`offsetBytes: is past the end, which is at ${sizeBytes}`);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(lengthBytes), 0, lengthBytes, offsetBytes);
    const piece = buffer.subarray(0, bytesRead);
    return { name, offsetBytes, totalBytes: sizeBytes, data: piece.toString("base64"), crc32: crc32(piece) };
  } finally {
    await file.close();
  }
}
