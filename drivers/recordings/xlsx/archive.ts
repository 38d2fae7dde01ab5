/** The parts of a workbook's zip archive, each read as a stream of XML events within stated limits. */
import { promisify } from "node:util";
import sax from "sax";
import { type Entry, type Options, open, type ZipFile } from "yauzl";
import { InputError, messageOf } from "../../samples/input-error";
import type { Progress } from "../table";

export interface XmlVisitor {
  open?(name: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(name: string): void;
}

const MAX_ENTRIES = 10_000;
/** The parser holds a tag or a text until it ends, and holds every tag that is still open. */
const XML_LIMITS = { charsBetweenTags: 1 << 20, depth: 32 };

export class Archive {
  private constructor(
    readonly path: string,
    private readonly zip: ZipFile,
    /** By name, in lower case. */
    readonly entries: Map<string, Entry>,
  ) {}

  static async open(path: string): Promise<Archive> {
    const zip = await promisify<string, Options, ZipFile>(open)(path, { autoClose: false, lazyEntries: true }).catch(
      (error) => {
        throw damaged(path, error);
      },
    );
    try {
      if (zip.entryCount > MAX_ENTRIES) throw new Error(`it has over ${MAX_ENTRIES} parts`);
      const entries = new Map<string, Entry>();
      await new Promise((resolve, reject) => {
        zip.on("entry", (entry: Entry) => {
          entries.set(entry.fileName.toLowerCase(), entry);
          zip.readEntry();
        });
        zip.on("end", resolve).on("error", reject).readEntry();
      });
      return new Archive(path, zip, entries);
    } catch (error) {
      zip.close();
      throw damaged(path, error);
    }
  }

  /** Reads a whole part. One that is absent has no events. */
  async read(name: string, maxMb: number, visitor: XmlVisitor): Promise<void> {
    for await (const _ of this.scan(name, maxMb, visitor));
  }

  /**
   * Pauses after each piece of the part. The size that the archive declares is checked first, and unpacking fails as soon
   * as it passes that size.
   */
  async *scan(name: string, maxMb: number, visitor: XmlVisitor, progress?: Progress): AsyncGenerator<void> {
    const { path, zip } = this;
    const entry = this.entries.get(name.toLowerCase());
    if (!entry) return;
    const sizeMb = Math.ceil(entry.uncompressedSize / 2 ** 20);
    if (sizeMb > maxMb)
      throw new InputError(
        `${path}: its part ${name} unpacks to ${sizeMb} MB; the limit is ${maxMb} MB, so save it as CSV`,
      );
    if (progress) Object.assign(progress, { totalBytes: entry.uncompressedSize, readBytes: 0 });
    const write = xmlWriter(visitor);
    const decoder = new TextDecoder();
    try {
      const stream = await promisify<Entry, NodeJS.ReadableStream>(zip.openReadStream.bind(zip))(entry);
      for await (const bytes of stream) {
        write(decoder.decode(bytes as Buffer, { stream: true }));
        if (progress) progress.readBytes += bytes.length;
        yield;
      }
      write(null);
    } catch (error) {
      throw error instanceof InputError ? error : damaged(path, error);
    }
  }

  close(): void {
    this.zip.close();
  }
}

/** The writer takes the text in pieces, and then null. Names lose their prefixes, which writers choose freely. */
function xmlWriter(visitor: XmlVisitor): (text: string | null) => void {
  const parser = sax.parser(true);
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  let [depth, pendingChars] = [0, 0];
  parser.onopentag = ({ name, attributes }) => {
    if (++depth > XML_LIMITS.depth) throw new Error("its XML is nested too deeply");
    pendingChars = 0;
    // Without the option for namespaces, each attribute is a plain string.
    visitor.open?.(local(name), attributes as Record<string, string>);
  };
  parser.onclosetag = (name) => {
    depth--;
    visitor.close?.(local(name));
  };
  parser.ontext = parser.oncdata = (text) => visitor.text?.(text);
  parser.onerror = (error) => {
    throw new Error(error.message.split("\n")[0]);
  };
  return (text) => {
    pendingChars += text?.length ?? 0;
    if (pendingChars > XML_LIMITS.charsBetweenTags)
      throw new Error(`it has over ${XML_LIMITS.charsBetweenTags} characters without a tag`);
    if (text === null) parser.close();
    else parser.write(text);
  };
}

function damaged(path: string, error: unknown): InputError {
  return new InputError(`${path}: the workbook or zip archive is damaged: ${messageOf(error).slice(0, 200)}`);
}
