import fc from "fast-check";
import { expect, test } from "vitest";
import { RequestFramer, responseTo } from "../../../drivers/modbus/protocol";

const image = { bits: [..."1011000001"].map((bit) => bit === "1"), registers: Uint16Array.of(1, 0xabcd, 3) };
const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");

function framed(body) {
  return Buffer.concat([bytes("1234 0000 00"), Buffer.of(body.length + 1, 0x11), body]);
}

function inPieces(stream, sizes) {
  const framer = new RequestFramer();
  const frames = [];
  for (let at = 0, piece = 0; at < stream.length && !frames.includes(null); at += sizes[piece++ % sizes.length])
    frames.push(...framer.push(stream.subarray(at, at + sizes[piece % sizes.length])));
  return frames;
}

test.each([
  ["coils", "01 0000 000a", "01 02 0d 02"],
  ["discrete inputs", "02 0002 0003", "02 01 03"],
  ["holding registers", "03 0001 0002", "03 04 abcd 0003"],
  ["input registers", "04 0000 0001", "04 02 0001"],
  ["a write", "06 0000 0001", "86 01"],
  ["a write of many", "10 0000 0001 02 0001", "90 01"],
  ["a read past the end", "03 0002 0002", "83 02"],
  ["a read of nothing", "03 0000 0000", "83 03"],
  ["a read of too much", "04 0000 007e", "84 03"],
  ["a read cut short", "03 00", "83 03"],
])("the answer to %s", (_, request, response) => {
  expect(responseTo(framed(bytes(request)), image)).toEqual(framed(bytes(response)));
});

const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
const body = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 253, size: "max" }),
  fc.uint8Array({ minLength: 5, maxLength: 5, max: 4 }),
);

test("frames of any content come out whole however they are split, and each gets a well-formed answer", () => {
  fc.assert(
    fc.property(fc.array(body), sizes, (bodies, pieces) => {
      const requests = bodies.map((own) => framed(Buffer.from(own)));
      expect(inPieces(Buffer.concat(requests), pieces)).toEqual(requests);
      for (const request of requests) {
        const response = responseTo(request, image);
        expect(response).toEqual(framed(response.subarray(7)));
        expect(response[7] | 0x80).toBe(request[7] | 0x80);
      }
    }),
  );
});

test("junk gives the same frames and the same end however it is split", () => {
  const junk = fc.array(fc.oneof(fc.constant(0), fc.nat(7), fc.nat(255)), { maxLength: 600, size: "max" });
  fc.assert(
    fc.property(junk, sizes, (values, pieces) => {
      const frames = inPieces(Buffer.from(values), pieces);
      expect(frames).toEqual(inPieces(Buffer.from(values), [600]));
      for (const frame of frames.filter(Boolean)) expect(responseTo(frame, image).length).toBeGreaterThan(8);
    }),
    { numRuns: 1000 },
  );
});

test.each(["0001 0001 0006", "0001 0000 00ff", "0001 0000 0001"])("the header %s is refused at once", (header) => {
  expect(inPieces(bytes(header), [1])).toEqual([null]);
});
