/** The kernels' memory. It holds tables and scratch space only, so no result depends on an earlier call. */
import { kernels } from "#kernels";

export const DOUBLE_BYTES = Float64Array.BYTES_PER_ELEMENT;
const PAGE_BYTES = 1 << 16;

let tableBytes = 0;
let { buffer } = kernels.memory;

/**
 * Arrays that the kernels can address by their `byteOffset`. They are not initialised, and are valid until the next
 * call.
 */
export function workspace(...lengths: number[]): Float64Array[] {
  let end = tableBytes;
  for (const length of lengths) end += bytesFor(length);
  if (end > buffer.byteLength) {
    kernels.memory.grow(Math.ceil((end - buffer.byteLength) / PAGE_BYTES));
    ({ buffer } = kernels.memory);
  }
  let offset = tableBytes;
  return lengths.map((length) => {
    const array = new Float64Array(buffer, offset, length);
    offset += bytesFor(length);
    return array;
  });
}

/**
 * Stores the values permanently in the kernels' memory, and returns their address. Earlier workspace arrays become
 * invalid.
 */
export function keepTable(values: Float64Array): number {
  const [table] = workspace(values.length);
  table.set(values);
  tableBytes += bytesFor(values.length);
  return table.byteOffset;
}

/** Rounds up to whole SIMD vectors, so that no vector straddles two cache lines. */
function bytesFor(length: number): number {
  return DOUBLE_BYTES * (length + (length & 1));
}
