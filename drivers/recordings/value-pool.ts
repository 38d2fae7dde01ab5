/** An array of its own for each row's values would cost more than reading them, so rows share blocks. */

/** Small, since one sample that is kept keeps its whole block. */
const BLOCK_VALUES = 2048;

/** Gives zeroed arrays of one length, none of which is ever given again. */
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
