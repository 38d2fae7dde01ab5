/** Runs first in every bundle. Without it, a processor that lacks SIMD gets a stack trace from the kernels. */

// Node's types do not declare WebAssembly, which belongs to the DOM library.
declare const WebAssembly: { validate(binary: Uint8Array): boolean };

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const TYPES = [1, 4, 1, 0x60, 0, 0];
const FUNCTIONS = [3, 2, 1, 0];
/** i32.const 0, i8x16.splat, drop. */
const CODE = [10, 9, 1, 7, 0, 0x41, 0, 0xfd, 0x0f, 0x1a, 0x0b];

if (!WebAssembly.validate(Uint8Array.from([...HEADER, ...TYPES, ...FUNCTIONS, ...CODE]))) {
  console.error("modewatch: this processor cannot run WebAssembly SIMD; it needs NEON on ARM, or SSE4.1 on x86");
  process.exit(1);
}

export {};
