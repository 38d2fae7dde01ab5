import { encode } from "cborg";
import fc from "fast-check";
import { expect, test } from "vitest";
import { METHODS } from "../../../../daemon/analysis/estimators/method-names";
import { decodeHealth, decodeModes, encodeHealth, encodeModes } from "../../../../daemon/reports/mqtt/compact";
import { areModesDue } from "../../../../daemon/reports/mqtt/deadband";
import { needs } from "../../../support/needs";
import { askPython } from "../../../support/python";
import { CHANNELS, modeRecord } from "../../../support/records";

const legend = { channels: CHANNELS, sources: [] };
const angle = { channel: "B7.F", phasors: [{ time: 880, amplitudeDeg: 0.123, angleDeg: -67.5 }] };
const documentOf = (...modes) => ({ v: 1, time: 900, modes });

test("modes survive encoding and decoding, to their published digits", () => {
  const hundredths = fc.option(fc.integer({ min: -3000, max: 3000 }).map((value) => value / 100));
  const amplitudes = fc
    .tuple(fc.integer({ min: 100, max: 999 }), fc.integer({ min: -9, max: 3 }))
    .map(([digits, power]) => Number(`${digits}e${power}`));
  fc.assert(
    fc.property(
      hundredths,
      hundredths,
      amplitudes,
      fc.constantFrom(null, angle),
      (dampingPct, dampingLowPct, amplitude, own) => {
        const document = documentOf(
          modeRecord({ dampingPct, dampingLowPct, amplitude, angle: own }),
          modeRecord({
            nature: "forced",
            scope: "none",
            spectralLine: true,
            harmonicsHz: [1.902],
            methods: ["pencil", "vote"],
            channel: "gone",
            unit: "",
          }),
        );
        expect(decodeModes(encodeModes(document, legend), legend)).toEqual(document);
      },
    ),
  );
});

test("channels are never named from another layout's list", () => {
  const [mode] = decodeModes(encodeModes(documentOf(modeRecord()), legend), {
    channels: CHANNELS.toReversed(),
    sources: [],
  }).modes;
  expect(mode).toMatchObject({ channel: "#0", unit: "", frequencyHz: 0.634 });
});

test.each(METHODS)("the method %s has a bit", (method) => {
  const bytes = encodeModes(documentOf(modeRecord({ methods: [method] })), legend);
  expect(decodeModes(bytes, legend).modes[0].methods).toEqual([method]);
});

test("a decoder in another language, written from the specification, reads the same", ({ skip }) => {
  needs(skip, "cbor2");
  const bytes = encodeModes(documentOf(modeRecord({ angle, methods: ["ffdd", "n4sid"] })), legend);
  expect(
    askPython("compact.py", {
      payload: Buffer.from(bytes).toString("hex"),
      channels: CHANNELS.map(({ name }) => name),
    }),
  ).toEqual([
    {
      id: 3,
      frequencyHz: 0.634,
      dampingPct: 7.8,
      amplitude: expect.closeTo(1.9, 2),
      channel: "B7.toB8.P",
      nature: "natural",
      methods: ["ffdd", "n4sid"],
      firstSeen: 120,
      shape: [["B7.toB8.P", 1, 0]],
      phasors: [[880, -67.5]],
    },
  ]);
});

test.each([
  ["noise within the interval waits for the heartbeat", { dampingPct: 8.4 }, 300],
  ["a real change in a well-damped mode waits a minute", { dampingPct: 10 }, 60],
  [
    "a mode that becomes poorly damped is published at once",
    { dampingPct: 3, dampingLowPct: 2, dampingHighPct: 4.5 },
    2,
  ],
  ["an undamped oscillation is published at once", { dampingPct: 0, dampingLowPct: null, dampingHighPct: null }, 2],
])("%s", (_, change, afterS) => {
  const isDue = (sinceS) => areModesDue([modeRecord(change)], 900 + sinceS, documentOf(modeRecord()));
  expect(Array.from({ length: 200 }, (_value, update) => 2 * (update + 1)).find(isDue)).toBe(afterS);
});

test("health carries skippedSteps last, and is still read from a site that omits it", () => {
  const analysis = { time: 900, lagS: 12.5, droppedSamples: 1, warnings: 2, restarts: 3, skippedSteps: 4 };
  const host = { cpuPct: 1, memoryUsedPct: 1, processCpuPct: 1, diskFreeBytes: 0, processResidentBytes: 0, uptimeS: 1 };
  const uplink = { queuedEvents: 0, droppedEvents: 0 };
  const payload = encodeHealth({
    time: 900,
    links: [],
    analysis,
    uplink,
    outputs: { valid: true },
    host,
    problems: [],
  });
  expect(decodeHealth(payload, legend).analysis).toEqual(analysis);
  const older = encode([1, 900, [], [900, 1250, 1, 2, 3], [0, 0], [10, 10, 10, 0, 0, 1], 1, []]);
  expect(decodeHealth(older, legend).analysis).toEqual({ ...analysis, skippedSteps: null });
});
