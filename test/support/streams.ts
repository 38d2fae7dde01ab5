import { encodeConfig } from "../../drivers/c37118/config-encoding";
import { encodeData } from "../../drivers/c37118/data-frame";
import { Framer } from "../../drivers/c37118/framer";

export const formatOf = (bits) => ({
  polar: !!(bits & 1),
  floatPhasors: !!(bits & 2),
  floatAnalogs: !!(bits & 4),
  floatFrequency: !!(bits & 8),
});

export const pmuConfig = (overrides = {}) => ({
  station: "Ridge",
  idCode: 61,
  format: formatOf(15),
  phasors: [
    { name: "V1", kind: "voltage", unitsPerCount: 10, floatScale: 1, angleOffsetRad: 0 },
    { name: "I1", kind: "current", unitsPerCount: 0.5, floatScale: 1, angleOffsetRad: 0 },
  ],
  analogs: [{ name: "Tap", scale: 1, offset: 0 }],
  digitalWords: 1,
  nominalHz: 50,
  ...overrides,
});

export const streamConfig = (overrides = {}) => ({
  idCode: 60,
  timeBase: 1_000_000,
  rateHz: 50,
  pmus: [pmuConfig()],
  ...overrides,
});

const pmuData = (overrides = {}) => ({
  stat: 0,
  phasors: [
    { magnitude: 230_000, angleRad: 0.5 },
    { magnitude: 800, angleRad: -2.25 },
  ],
  frequencyHz: 49.975,
  rocofHzPerS: -0.25,
  analogs: [-12],
  digitals: [0x3c12],
  ...overrides,
});

export const configBytes = (config = streamConfig()) => encodeConfig(config, 1e9);

export const dataBytes = (overrides = {}, config = streamConfig(), time = 1e9) =>
  encodeData({ time, pmus: config.pmus.map(() => pmuData(overrides)) }, config);

export const frameOf = (bytes) => new Framer().push(bytes)[0];

/** Feeds the bytes in pieces of the given sizes, repeating the list of sizes as needed. */
export function framesInPieces(bytes, sizes) {
  const framer = new Framer();
  const frames = [];
  for (let at = 0, piece = 0; at < bytes.length; piece++) {
    const size = sizes[piece % sizes.length];
    frames.push(...framer.push(bytes.subarray(at, at + size)));
    at += size;
  }
  return { frames, badFrames: framer.badFrames };
}
