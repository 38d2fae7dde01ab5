/**
 * The numeric arrays and the texts in a MATLAB level 5 file, whose layout MathWorks publishes.
 * It is read by hand, because mat-for-js is under the GPL and this is bundled into the executable.
 */
import { constants, inflateSync } from "node:zlib";
import { InputError } from "../../samples/input-error";

export interface Matrix {
  name: string;
  rowCount: number;
  columnCount: number;
  /** Column by column. */
  real(index: number): number;
  imaginary?(index: number): number;
}

export interface Variables {
  matrices: Matrix[];
  /** A character array's rows, or the texts in a cell array, by the variable's name. */
  texts: Map<string, string[]>;
}

interface Element {
  type: number;
  bytes: Buffer;
}

/** The whole file is held in memory, unpacked. */
export const MAX_MAT_BYTES = 256 << 20;
const HEADER_BYTES = 128;
const LIMITS = { arrays: 100_000, depth: 8, textChars: 1 << 20 };
const [MATRIX, COMPRESSED, UTF8] = [14, 15, 16];
const [CELL, STRUCT, CHAR, FIRST_NUMERIC, LAST_NUMERIC] = [1, 2, 4, 6, 15];
const COMPLEX_FLAG = 0x800;
/** MATLAB stores an array in the smallest type that holds its values. */
const NUMBER_TYPES: Record<number, [bytes: number, read: (view: DataView, at: number, isLittle: boolean) => number]> = {
  1: [1, (view, at) => view.getInt8(at)],
  2: [1, (view, at) => view.getUint8(at)],
  3: [2, (view, at, isLittle) => view.getInt16(at, isLittle)],
  4: [2, (view, at, isLittle) => view.getUint16(at, isLittle)],
  5: [4, (view, at, isLittle) => view.getInt32(at, isLittle)],
  6: [4, (view, at, isLittle) => view.getUint32(at, isLittle)],
  7: [4, (view, at, isLittle) => view.getFloat32(at, isLittle)],
  9: [8, (view, at, isLittle) => view.getFloat64(at, isLittle)],
  12: [8, (view, at, isLittle) => Number(view.getBigInt64(at, isLittle))],
  13: [8, (view, at, isLittle) => Number(view.getBigUint64(at, isLittle))],
  17: [2, (view, at, isLittle) => view.getUint16(at, isLittle)],
  18: [4, (view, at, isLittle) => view.getUint32(at, isLittle)],
};

export function isLevel5(head: Buffer): boolean {
  // The version, and "MI" in the writer's byte order.
  return ["0001494d", "01004d49"].includes(head.toString("hex", HEADER_BYTES - 4, HEADER_BYTES));
}

export function tooLarge(path: string): InputError {
  return new InputError(
    `${path}: it unpacks to over ${MAX_MAT_BYTES >> 20} MB; save fewer variables, or export it as CSV`,
  );
}

/** Collects the variables of one file. Fields of structures and cells are named by their paths. */
export class VariableReader implements Variables {
  readonly matrices: Matrix[] = [];
  readonly texts = new Map<string, string[]>();
  /** Objects such as tables and time series, whose layout is not published, and arrays of other kinds. */
  readonly skipped: string[] = [];
  private readonly isLittle: boolean;
  private arrayCount = 0;

  constructor(
    private readonly path: string,
    file: Buffer,
  ) {
    this.isLittle = file.toString("latin1", HEADER_BYTES - 2, HEADER_BYTES) === "IM";
    let room = MAX_MAT_BYTES - file.length;
    for (const element of this.elements(file.subarray(HEADER_BYTES))) {
      const unpacked = element.type === COMPRESSED ? this.inflated(element.bytes, room) : null;
      room -= unpacked?.length ?? 0;
      const [array] = unpacked ? this.elements(unpacked) : [element];
      this.take(array, null, 0);
    }
  }

  private fault(problem: string): InputError {
    return new InputError(`${this.path}: the MATLAB file is damaged: ${problem}`);
  }

  /** The array's first bytes state its size, so one that is too large is refused without unpacking it. */
  private inflated(bytes: Buffer, room: number): Buffer {
    try {
      const start = inflateSync(bytes.subarray(0, 512), { finishFlush: constants.Z_SYNC_FLUSH });
      const size = 8 + this.word(start, 4);
      if (size > room) throw tooLarge(this.path);
      return inflateSync(bytes, {
        maxOutputLength: size + 8,
        chunkSize: Math.max(64, Math.min(size + 8, 1032 * bytes.length)),
      });
    } catch (error) {
      throw error instanceof InputError ? error : this.fault("a packed variable cannot be unpacked");
    }
  }

  private word(bytes: Buffer, at: number): number {
    return this.isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }

  private *elements(bytes: Buffer): Generator<Element, undefined> {
    for (let at = 0; at + 8 <= bytes.length; ) {
      const first = this.word(bytes, at);
      // Data of up to four bytes shares eight bytes with its tag.
      const [type, size, start] =
        first >>> 16 ? [first & 0xffff, first >>> 16, at + 4] : [first, this.word(bytes, at + 4), at + 8];
      if (start + size > bytes.length) throw this.fault("it ends in the middle of a variable");
      if (++this.arrayCount > 8 * LIMITS.arrays)
        throw new InputError(`${this.path}: it has over ${LIMITS.arrays} arrays; save each channel as one vector`);
      yield { type, bytes: bytes.subarray(start, start + size) };
      at = type === COMPRESSED ? start + size : at + 8 * Math.ceil((start + size - at) / 8);
    }
  }

  /** Throws unless the element has `count` numbers. */
  private numbers(element: Element | undefined, count: number): (index: number) => number {
    const [width, read] = NUMBER_TYPES[element?.type ?? 0] ?? [];
    if (!element || !read || element.bytes.length < count * width) throw this.fault("an array is shorter than it says");
    const view = new DataView(element.bytes.buffer, element.bytes.byteOffset, element.bytes.length);
    return (index) => read(view, index * width, this.isLittle);
  }

  /** `given` is the name of a field or a cell, which has none of its own. */
  private take(element: Element | undefined, given: string | null, depth: number): void {
    if (element?.type !== MATRIX || element.bytes.length === 0 || depth > LIMITS.depth) return;
    const parts = this.elements(element.bytes);
    const next = (): Element | undefined => parts.next().value;
    const flags = this.numbers(next(), 1)(0);
    const kind = flags & 0xff;
    const sizes = next();
    if (kind > LAST_NUMERIC) {
      this.skipped.push(given ?? sizes?.bytes.toString("latin1", 0, 64) ?? "");
      return;
    }
    const rank = Math.min(32, (sizes?.bytes.length ?? 0) >> 2);
    const sizeAt = this.numbers(sizes, rank);
    const dimensions = Array.from({ length: rank }, (_, at) => sizeAt(at));
    const own = next()?.bytes.toString("latin1", 0, 64) ?? "";
    const name = given ?? own;
    const count = dimensions.reduce((product, size) => product * size, 1);
    if (name === "" || rank < 2 || dimensions.some((size) => !(size > 0 && Number.isInteger(size)))) return;

    if (kind === CHAR) this.takeText(name, next(), dimensions[0], count);
    else if (kind === CELL || kind === STRUCT) {
      const fields = kind === STRUCT ? this.fieldNames(next(), next()) : [""];
      for (const [at, part] of [...parts].entries()) {
        const place = kind === CELL || count > 1 ? `(${Math.floor(at / fields.length) + 1})` : "";
        const field = fields[at % fields.length];
        this.take(part, `${name}${place}${field ? `.${field}` : ""}`, depth + 1);
        const [text] = kind === CELL ? (this.texts.get(`${name}${place}`) ?? []) : [];
        if (text !== undefined) this.texts.set(name, Object.assign(this.texts.get(name) ?? [], { [at]: text }));
      }
    } else {
      // Simulink saves a signal as 1 x 1 x N.
      const [rowCount = 1, columnCount = 1, more] = dimensions.filter((size) => size > 1);
      if (kind < FIRST_NUMERIC || more) this.skipped.push(name);
      else {
        const real = this.numbers(next(), count);
        const imaginary = flags & COMPLEX_FLAG ? this.numbers(next(), count) : undefined;
        this.matrices.push({ name, rowCount, columnCount, real, imaginary });
      }
    }
  }

  private fieldNames(lengthElement: Element | undefined, names: Element | undefined): string[] {
    const length = this.numbers(lengthElement, 1)(0);
    if (!names || !(length >= 1) || names.bytes.length / length > LIMITS.arrays)
      throw this.fault("a structure has no proper fields");
    return Array.from(
      { length: Math.floor(names.bytes.length / length) },
      (_, at) => names.bytes.toString("latin1", at * length, at * length + Math.min(64, length)).split("\0")[0],
    );
  }

  private takeText(name: string, element: Element | undefined, rowCount: number, count: number): void {
    if (!element || Math.max(count, element.bytes.length) > LIMITS.textChars) return;
    const decoded = element.type === UTF8 ? element.bytes.toString() : null;
    if (decoded !== null && decoded.length < count) return;
    const codeAt = decoded === null ? this.numbers(element, count) : (at: number): number => decoded.charCodeAt(at);
    const rows = Array.from({ length: rowCount }, (_, row) => {
      const codes = Array.from({ length: Math.min(200, count / rowCount) }, (_, column) =>
        codeAt(column * rowCount + row),
      );
      return String.fromCharCode(...codes).trim();
    });
    this.texts.set(name, rows);
  }
}
