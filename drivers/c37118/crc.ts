/** CRC-CCITT as IEEE C37.118 uses it: polynomial 0x1021, no reflection, no final XOR. */

const CRC_START = 0xffff;
const POLYNOMIAL = 0x1021;

function timesX(remainder: number): number {
  return ((remainder << 1) ^ (remainder & 0x8000 ? POLYNOMIAL : 0)) & 0xffff;
}

function multiply(a: number, b: number): number {
  let product = 0;
  for (let bit = 15; bit >= 0; bit--) product = timesX(product) ^ ((b >> bit) & 1 ? a : 0);
  return product;
}

const BYTE_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => multiply(byte << 8, 0x100));

export function crcStep(remainder: number, byte: number): number {
  return ((remainder << 8) & 0xffff) ^ BYTE_TABLE[(remainder >> 8) ^ byte];
}

export function crc(bytes: Uint8Array): number {
  return bytes.reduce(crcStep, CRC_START);
}

/** Entry n is x^(8n) modulo the polynomial. Multiplying a remainder by it has the effect of n zero bytes. */
const ZERO_RUNS = new Uint16Array(0x10000);
ZERO_RUNS[0] = 1;
for (let length = 1; length < ZERO_RUNS.length; length++) ZERO_RUNS[length] = crcStep(ZERO_RUNS[length - 1], 0);

/** The CRC of a stretch of a stream, in constant time, from the stream's running remainder at its two ends. */
export function crcBetween(remainderBefore: number, remainderAfter: number, length: number): number {
  return remainderAfter ^ multiply(remainderBefore ^ CRC_START, ZERO_RUNS[length]);
}
