/** A file's bytes as a stream, unpacked if it is gzip. */
import { createReadStream, type ReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError, unreadableFile } from "../samples/input-error";
import type { Progress } from "./table";

const CHUNK_BYTES = 64 << 10;
/** Enough for any header, and for the first rows of the widest file. */
const HEAD_BYTES = 256 << 10;

export class ByteReader {
  private buffer: Buffer = Buffer.alloc(0);
  /** How many bytes have been consumed. */
  position = 0;

  private constructor(
    readonly path: string,
    private readonly chunks: AsyncIterator<Buffer>,
    private readonly file: ReadStream,
    readonly size: Progress,
    readonly warnings: string[],
    readonly gzipped: boolean,
  ) {}

  static async open(path: string): Promise<ByteReader> {
    try {
      const status = await stat(path);
      if (!status.isFile() && !status.isDirectory())
        throw new Error("it is a pipe or a device; save it as a file first");
      const handle = await open(path);
      const { buffer: magic } = await handle.read(Buffer.alloc(2), 0, 2, 0).finally(() => handle.close());
      const gzipped = magic.readUInt16BE() === 0x1f8b;
      const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
      // A failure at any stage destroys the last stream, so the error is raised where that stream is read.
      const stream: Readable = gzipped ? pipeline(file, createGunzip({ chunkSize: CHUNK_BYTES }), () => {}) : file;
      return new ByteReader(
        path,
        stream[Symbol.asyncIterator](),
        file,
        { totalBytes: status.size, readBytes: 0 },
        [],
        gzipped,
      );
    } catch (error) {
      throw unreadableFile(path, error);
    }
  }

  /** Returns the next bytes without consuming them. It returns fewer than `count` only at the end of the file. */
  async peek(count = HEAD_BYTES): Promise<Buffer> {
    const parts = [this.buffer];
    for (let length = this.buffer.length; length < count; ) {
      const chunk = await this.nextChunk();
      if (!chunk) break;
      parts.push(chunk);
      length += chunk.length;
    }
    if (parts.length > 1) this.buffer = Buffer.concat(parts);
    return this.buffer.subarray(0, count);
  }

  async take(count: number): Promise<Buffer> {
    const bytes = await this.peek(count);
    this.buffer = this.buffer.subarray(bytes.length);
    this.position += bytes.length;
    return bytes;
  }

  async *rest(): AsyncGenerator<Buffer> {
    try {
      for (let chunk = await this.take(CHUNK_BYTES); chunk.length > 0; chunk = await this.take(CHUNK_BYTES))
        yield chunk;
    } finally {
      this.close();
    }
  }

  close(): void {
    this.file.destroy();
  }

  private async nextChunk(): Promise<Buffer | null> {
    try {
      const next = await this.chunks.next();
      this.size.readBytes = this.file.bytesRead;
      return next.done ? null : next.value;
    } catch (error) {
      const code = (error as NodeJS.ErrnoException).code ?? "";
      if (code.startsWith("Z_") && code !== "Z_BUF_ERROR")
        throw new InputError(`${this.path}: the gzip data is damaged`);
      if (code !== "Z_BUF_ERROR") throw unreadableFile(this.path, error);
      this.warnings.push(`${this.path}: the gzip data is cut short; what it holds is read`);
      return null;
    }
  }
}
