import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeConfig } from "../../../drivers/c37118/config-frame";
import { decodeData } from "../../../drivers/c37118/data-decoder";
import { BadFrame } from "../../../drivers/c37118/frame";
import { wrapAngle } from "../../../drivers/samples/layout";
import { configBytes, dataBytes, formatOf, frameOf, pmuConfig, streamConfig } from "../../support/streams";

const format = fc.integer({ min: 0, max: 15 }).map(formatOf);
const between = (min, max) => fc.double({ min, max, noNaN: true });

test("a configuration survives encoding", () => {
  const pmu = fc.tuple(format, fc.constantFrom(50, 60), fc.nat(3));
  fc.assert(
    fc.property(fc.array(pmu, { minLength: 1, maxLength: 5 }), fc.constantFrom(0.2, 10, 25, 120), (pmus, rateHz) => {
      const config = streamConfig({
        rateHz,
        pmus: pmus.map(([format, nominalHz, digitalWords]) => pmuConfig({ format, nominalHz, digitalWords })),
      });
      expect(decodeConfig(frameOf(configBytes(config)))).toEqual(config);
    }),
  );
});

test("values survive every number format, to its resolution", () => {
  fc.assert(
    fc.property(
      format,
      between(1e5, 3e5),
      between(-10, 10),
      between(45, 55),
      (format, magnitude, angleRad, frequencyHz) => {
        const config = streamConfig({ pmus: [pmuConfig({ format })] });
        const phasors = [
          { magnitude, angleRad },
          { magnitude: 5, angleRad: 0 },
        ];
        const [pmu] = decodeData(frameOf(dataBytes({ phasors, frequencyHz }, config)), config).pmus;
        expect(Math.abs(pmu.phasors[0].magnitude - magnitude)).toBeLessThan(7.1);
        expect(Math.abs(wrapAngle(pmu.phasors[0].angleRad - angleRad))).toBeLessThan(1e-4);
        expect(Math.abs(pmu.frequencyHz - frequencyHz)).toBeLessThan(0.00051);
      },
    ),
  );
});

test("a missing value is NaN in every format", () => {
  for (let bits = 0; bits < 16; bits++) {
    const config = streamConfig({ pmus: [pmuConfig({ format: formatOf(bits) })] });
    const phasors = Array(2).fill({ magnitude: Number.NaN, angleRad: Number.NaN });
    const [pmu] = decodeData(frameOf(dataBytes({ phasors, frequencyHz: Number.NaN }, config)), config).pmus;
    expect([pmu.phasors[0].magnitude, pmu.frequencyHz]).toEqual([Number.NaN, Number.NaN]);
  }
});

test("an integer polar magnitude of 0x8000 is a number", () => {
  const config = streamConfig({ pmus: [pmuConfig({ format: formatOf(1) })] });
  const phasors = Array(2).fill({ magnitude: 327_680, angleRad: 1 });
  expect(decodeData(frameOf(dataBytes({ phasors }, config)), config).pmus[0].phasors[0].magnitude).toBeCloseTo(327_680);
});

test("a mangled configuration is decoded or refused as a bad frame, and nothing else", () => {
  const good = frameOf(configBytes());
  const edits = fc.array(fc.tuple(fc.nat(good.body.length - 1), fc.nat(255)), { maxLength: 6 });
  fc.assert(
    fc.property(edits, fc.nat(8), (changes, cut) => {
      const body = Buffer.from(good.body);
      for (const [at, byte] of changes) body[at] = byte;
      let outcome: unknown;
      try {
        outcome = decodeConfig({ ...good, body: body.subarray(0, body.length - (cut > 5 ? cut : 0)) }).pmus;
      } catch (error) {
        outcome = error;
      }
      expect(outcome instanceof BadFrame || Array.isArray(outcome)).toBe(true);
    }),
    { numRuns: 1000 },
  );
});

test("control characters in a device's names do not reach a terminal", () => {
  const frame = frameOf(configBytes());
  frame.body.write("A\x1b[2J\nB\0junk", 6, "latin1");
  expect(decodeConfig(frame).pmus[0].station).toBe("A [2J B");
});
