/** Inputs that wait for the analysis thread, packed into buffers that the thread returns for reuse. */
import type { Sample } from "../../../drivers/samples/layout";
import type { Batch, Input } from "./analysis-messages";

/** Enough for over an hour of one PMU, or two minutes of a large concentrator. */
const MAX_BYTES = 48 << 20;
/** A backlog goes over in batches, so that its outcomes come back as they arise. */
const BATCH = { inputs: 200, values: 16_384 };
const HEAD_VALUES = 3;
const BYTES_PER_OTHER_INPUT = 300;
/** One buffer is being filled and one is with the thread. The others cover an update that takes long. */
const MAX_SPARE_BUFFERS = 8;

interface Waiting {
  batch: Batch;
  inputs: number;
  sinceMs: number;
}

export class AnalysisQueue {
  private readonly waiting: Waiting[] = [];
  private readonly spares: Batch["packed"][] = [];
  private bytes = 0;
  private widest = 0;

  /** From 0 to 1. At 1, only layouts and settings may still be added. */
  get fullness(): number {
    return this.bytes / MAX_BYTES;
  }

  get batchCount(): number {
    return this.waiting.length;
  }

  /** Copies a sample's values. */
  add(input: Input): void {
    const length = input.type === "sample" ? HEAD_VALUES + input.sample.values.length : 0;
    const { batch } = this.roomFor(length);
    if (input.type !== "sample") {
      batch.others.push({ at: batch.length, input });
      this.bytes += BYTES_PER_OTHER_INPUT;
      return;
    }
    const { packed, length: at } = batch;
    packed[at] = input.stream;
    packed[at + 1] = input.sample.time;
    packed[at + 2] = input.sample.values.length;
    packed.set(input.sample.values, at + HEAD_VALUES);
    batch.length += length;
  }

  take(): Waiting | undefined {
    const oldest = this.waiting.shift();
    if (!oldest) return undefined;
    const { packed, others } = oldest.batch;
    this.bytes -= packed.byteLength + BYTES_PER_OTHER_INPUT * others.length;
    if (packed.buffer.resizable) {
      oldest.batch.packed = this.reusable(packed.length);
      oldest.batch.packed.set(packed);
      packed.buffer.resize(0);
    }
    return oldest;
  }

  giveBack(packed: Batch["packed"]): void {
    if (this.spares.length < MAX_SPARE_BUFFERS) this.spares.push(packed);
  }

  private roomFor(length: number): Waiting {
    this.widest = Math.max(this.widest, length);
    let last = this.waiting.at(-1);
    if (!last || last.inputs === BATCH.inputs || last.batch.length + length > last.batch.packed.length) {
      // A backlog of narrow samples would be mostly empty room in buffers of the full size.
      const values = Math.max(length, Math.min(BATCH.values, BATCH.inputs * this.widest));
      const packed = this.waiting.length < MAX_SPARE_BUFFERS ? this.reusable(values) : returnable(values);
      last = { batch: { packed, length: 0, others: [] }, inputs: 0, sinceMs: performance.now() };
      this.waiting.push(last);
      this.bytes += packed.byteLength;
    }
    last.inputs++;
    return last;
  }

  private reusable(values: number): Batch["packed"] {
    const spare = this.spares.pop();
    return spare && spare.length >= values ? spare : new Float64Array(values);
  }
}

/** A resizable buffer's pages go back to the system when it shrinks. The C library would keep a backlog's memory for good. */
function returnable(values: number): Batch["packed"] {
  const bytes = values * Float64Array.BYTES_PER_ELEMENT;
  return new Float64Array(new ArrayBuffer(bytes, { maxByteLength: bytes }));
}

export function forEachStamp({ packed, length }: Batch, onStamp: (stream: number, time: number) => void): void {
  for (let at = 0; at < length; at += HEAD_VALUES + packed[at + 2]) onStamp(packed[at], packed[at + 1]);
}

/** Gives the inputs in the order in which they were added. A sample's values lie in the batch's own buffer. */
export function unpack(
  { packed, length, others }: Batch,
  onSample: (stream: number, sample: Sample) => void,
  onOther: (input: Batch["others"][0]["input"]) => void,
): void {
  let at = 0;
  const unpackTo = (end: number): void => {
    while (at < end) {
      const first = at + HEAD_VALUES;
      const next = first + packed[at + 2];
      onSample(packed[at], { time: packed[at + 1], values: packed.subarray(first, next) });
      at = next;
    }
  };
  for (const other of others) {
    unpackTo(other.at);
    onOther(other.input);
  }
  unpackTo(length);
}
