/** Rows share blocks of memory, because allocating an array for each row would cost more than reading it. */

/** Blocks are small, because keeping one sample keeps its whole block in memory. */
const BLOCK_VALUES = 2048;

/** Returns an allocator of zeroed arrays of one length. No array is handed out twice. */
export function valuePool(length: number): () => Float64Array {
  const rowBytes = length * Float64Array.BYTES_PER_ELEMENT;
  let block = new ArrayBuffer(0);
  let left = 0;
  return () => {
    if (left === 0) {
      left = Math.ceil(BLOCK_VALUES / Math.max(1, length));
      block = new ArrayBuffer(left * rowBytes);
    }
    return new Float64Array(block, --left * rowBytes, length);
  };
}
