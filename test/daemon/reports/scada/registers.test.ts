import { expect, test } from "vitest";
import { imageOf } from "../../../../daemon/reports/scada/registers";
import { dataAlarm, oscillationAlarm } from "../../../support/alarms";

const mode = (id, dampingPct) => ({
  id,
  frequencyHz: 0.634,
  dampingPct,
  dampingLowPct: 3.7,
  dampingHighPct: null,
  amplitude: 1.5,
  unit: "mHz",
  nature: "natural",
});

function image(alarms, panel = {}) {
  const { bits, registers } = imageOf({
    alarms: alarms.map((alarm) => ({ shelvedUntil: null, ...alarm })),
    modes: [],
    valid: true,
    heartbeat: 65_538,
    frameTime: 0xf123_4567,
    ageS: 1.2,
    faulty: false,
    ...panel,
  });
  return { set: bits.flatMap((bit, index) => (bit ? index : [])), registers: [...registers] };
}

test("version 1 of the map", () => {
  const alarms = [
    oscillationAlarm(70_000, { dampingPct: -1.4, reasons: ["growing"], nature: "forced" }),
    oscillationAlarm(70_001, { level: "alert" }),
  ];
  const { registers } = image(alarms, { modes: [mode(3, 9), mode(4, 4.8)] });
  expect(registers).toHaveLength(70);
  expect(registers.slice(0, 50)).toEqual(
    [
      [1, 2, 0b1_0101_1011, 2, 2, 2, 2, 1, 0xf123, 0x4567],
      [1, 4464, 1, 2, 800, 65_396, 0x4198, 0, 1, 2],
      [4, 634, 480, 370, 0x8000, 0, 0x3fc0, 0, 3, 1],
      [3, 634, 900, 370, 0x8000, 0, 0x3fc0, 0, 3, 1],
      [0, 0, 0x8000, 0x8000, 0x8000, 0, 0, 0, 0, 0],
    ].flat(),
  );
});

test.each([
  ["a low-damping alert", oscillationAlarm(1, { level: "alert", reasons: ["low-damping"] }), [1, 3, 4, 7]],
  ["an acknowledged band alarm", oscillationAlarm(1, { kind: "band", acknowledgedAt: 5 }), [0, 1, 4]],
  ["a shelved alarm", oscillationAlarm(1, { shelvedUntil: 5 }), [4, 9]],
  ["a cleared alarm", oscillationAlarm(1, { clearedAt: 5 }), [3, 4]],
  ["a lost stream", dataAlarm(1, "bay"), [2, 3, 4]],
])("the bits of %s", (_, alarm, set) => expect(image([alarm]).set).toEqual(set));

test("without valid data the alarm stays active, and the modes are blank", () => {
  const { set, registers } = image([oscillationAlarm(1)], {
    valid: false,
    faulty: true,
    modes: [mode(3, 9)],
    ageS: Infinity,
  });
  expect(set).toEqual([0, 1, 3, 10]);
  expect([registers[6], registers[7], registers[21]]).toEqual([0, 65_535, 0]);
});

test("spectral lines get only the blocks that the modes leave, and are marked", () => {
  const lines = [0.1, 0.9, 0.5].map((amplitude, rank) => ({ ...mode(11 + rank, 0), amplitude, spectralLine: true }));
  const blocksOf = (modeCount: number): number[][] => {
    const modes = Array.from({ length: modeCount }, (_, rank) => mode(1 + rank, 5 + rank));
    const { registers } = image([], { modes: [...lines, ...modes] });
    return [20, 30, 40, 50, 60].map((block) => [registers[block], registers[block + 5]]);
  };
  expect(blocksOf(3)).toEqual([
    [1, 0],
    [2, 0],
    [3, 0],
    [12, 1],
    [13, 1],
  ]);
  expect(blocksOf(6)).toEqual([1, 2, 3, 4, 5].map((id) => [id, 0]));
});
