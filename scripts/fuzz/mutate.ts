/** Ways to corrupt valid input. */
import { crc } from "../../drivers/c37118/crc";

export type Random = () => number;

const AWKWARD_BYTES = [0, 1, 0x7f, 0x80, 0xaa, 0xff, 0x0a, 0x0d, 0x22, 0x2c, 0x2d, 0x2e, 0x30, 0x39, 0x3b];
const AWKWARD_TEXTS = [
  "1e308",
  "-1e-308",
  "999999999999",
  "NaN",
  "0",
  "-1",
  ",,,,",
  '"',
  "\n\n",
  "24:61:61",
  "&a [*a]",
  "__proto__",
  "\ufeff",
];

export function pick<Item>(items: readonly Item[], random: Random): Item {
  return items[Math.floor(random() * items.length)];
}

export function mutate(valid: Buffer, random: Random): Buffer {
  let bytes = Buffer.from(valid);
  for (let edits = 1 + Math.floor(8 * random() ** 3); edits > 0; edits--) {
    // Headers affect parsing the most, so the start is corrupted more often.
    const at = Math.floor(bytes.length * random() ** pick([1, 4], random));
    const length = 1 + Math.floor(60 * random() ** 3);
    const splice = (removed: number, inserted: Uint8Array): Buffer<ArrayBuffer> =>
      Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
    const from = Math.floor(bytes.length * random());
    bytes = pick(
      [
        () => splice(1, Uint8Array.of((bytes[at] ?? 0) ^ (1 << Math.floor(8 * random())))),
        () => splice(1, Uint8Array.of(pick(AWKWARD_BYTES, random))),
        () => splice(4, new Uint8Array(4).fill(pick(AWKWARD_BYTES, random))),
        () => splice(pick([0, 1, length], random), Buffer.from(pick(AWKWARD_TEXTS, random))),
        () => splice(length, new Uint8Array(0)),
        () => splice(0, bytes.subarray(from, from + length * pick([1, 20], random))),
        () =>
          splice(
            0,
            Buffer.alloc(
              length * pick([1, 300], random),
              bytes.subarray(from, from + 3).toString("latin1") || "0",
              "latin1",
            ),
          ),
        () => (random() < 0.2 ? splice(bytes.length, new Uint8Array(0)) : bytes),
      ],
      random,
    )();
  }
  return bytes;
}

/** Corrupts some frames, and repairs the size and CRC of most of those so that they reach the decoders. */
export function mutateFrames(frames: Buffer[], random: Random): Buffer[] {
  const share = pick([0.01, 0.05, 0.5], random);
  return frames.map((frame, index) => {
    if (random() > (index === 0 ? 0.4 : share)) return frame;
    const spoiled = mutate(frame, random).subarray(0, 0xffff);
    if (spoiled.length < 16 || random() < 0.2) return spoiled;
    spoiled.writeUInt16BE(spoiled.length, 2);
    spoiled.writeUInt16BE(crc(spoiled.subarray(0, -2)), spoiled.length - 2);
    return spoiled;
  });
}
