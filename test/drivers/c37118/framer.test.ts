import fc from "fast-check";
import { expect, test } from "vitest";
import { crc } from "../../../drivers/c37118/crc";
import { encodeFrame } from "../../../drivers/c37118/frame";
import { dataBytes, frameOf, framesInPieces } from "../../support/streams";

const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 6 });
const frame = fc.record({
  type: fc.integer({ min: 0, max: 5 }),
  idCode: fc.integer({ min: 1, max: 65_534 }),
  second: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  fraction: fc.integer({ min: 0, max: 2 ** 24 - 1 }),
  body: fc.uint8Array({ maxLength: 400, size: "max" }).map((bytes) => Buffer.from(bytes)),
});
const falseStarts = fc.array(fc.constantFrom(0xaa, 0x01, 0x31, 0x00, 0x20, 0xff), { maxLength: 40 });

test("the CRC gives the standard's check values", () => {
  expect(["ABCD", "123456", "abc"].map((text) => crc(Buffer.from(text)))).toEqual([0xbffa, 0x2ef4, 0x514a]);
});

test("every frame is found between false starts, however the bytes are split", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(falseStarts, frame)), sizes, (parts, pieces) => {
      const bytes = Buffer.concat(parts.flatMap(([junk, sound]) => [Buffer.from(junk), encodeFrame(sound)]));
      expect(framesInPieces(bytes, pieces).frames).toMatchObject(parts.map(([, sound]) => ({ ...sound })));
    }),
  );
});

test("one flipped bit loses only that frame, and is counted", () => {
  const good = dataBytes();
  for (let bit = 0; bit < 8 * good.length; bit++) {
    const damaged = Buffer.from(good);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    const { frames, badFrames } = framesInPieces(Buffer.concat([good, damaged, good]), [64]);
    expect(frames).toEqual([frameOf(good), frameOf(good)]);
    expect(badFrames).toBeGreaterThanOrEqual(1);
  }
});

test("damaged frames in a row are counted one by one", () => {
  const damaged = dataBytes().fill(7, 20, 24);
  expect(framesInPieces(Buffer.concat([damaged, damaged, damaged]), [9]).badFrames).toBe(3);
});

test("a flood of headers with the largest length delays no frame", () => {
  const flood = Buffer.alloc(1 << 20, Buffer.from([0xaa, 0x01, 0xff, 0xff]));
  expect(framesInPieces(Buffer.concat([flood, dataBytes()]), [4096]).frames).toEqual([frameOf(dataBytes())]);
});

test("frames of the largest size pass, wherever they lie in the buffer", () => {
  const largest = { type: 0, idCode: 1, second: 1, fraction: 0, body: Buffer.alloc(65_519, 3) };
  const { frames } = framesInPieces(Buffer.concat([dataBytes(), encodeFrame(largest), encodeFrame(largest)]), [1000]);
  expect(frames.slice(1).map(({ body }) => body.equals(largest.body))).toEqual([true, true]);
});
