import fc from "fast-check";
import { expect, test } from "vitest";
import { planChannels } from "../../../../../daemon/analysis/signals/channels/plan";
import { layoutOf } from "../../../../../drivers/samples/layout";
import { matches } from "../../../../../drivers/samples/name-pattern";

const THIRD = (2 * Math.PI) / 3;
const [A, B, C] = [0, -THIRD, THIRD];

/** `inputs` maps a name to [kind, magnitude, angle], and the result each channel to its value. */
function channelsOf(inputs, rules = []) {
  const entries = Object.entries(inputs);
  const parts = entries.map(([name, [kind, , , extra]]) => ({
    name: `S.${name}`,
    station: "S",
    kind,
    unit: "",
    ...extra,
  }));
  const values = Float64Array.from(
    entries.flatMap(([, [kind, size, angleRad]]) => (kind === "signal" ? [size] : [size, angleRad])),
  );
  const plan = planChannels(layoutOf(50, parts), rules);
  const read = plan.derivations
    .filter(({ fromAngle }) => !fromAngle)
    .map(({ channel, read }) => [channel.name.replace(/^S\./, ""), Number(read(values, 0).toFixed(3)) + 0]);
  return { ...Object.fromEntries(read), ...(plan.problems.length > 0 ? { problems: plan.problems } : {}) };
}

const volts = (angleRad = 0, size = 1e5, extra = {}) => ["voltage", size, angleRad, extra];
const amps = (angleRad = 0, size = 100, extra = {}) => ["current", size, angleRad, extra];

test("the positive sequence is taken where there is one, and the other phasors are left out", () => {
  const channels = channelsOf({
    VALPM: volts(1),
    V1LPM: volts(),
    V2LPM: volts(2, 9),
    V0LPM: volts(2, 9),
    IAWPM: amps(1),
    I1WPM: amps(),
  });
  expect(channels).toEqual({ "I1WPM.P": 30, "I1WPM.Q": 0, V1LPM: 100 });
});

test.each([
  [["VA", "VB", "VC", "IA", "IB", "IC"], "I", "V"],
  [["VR", "VY", "VB", "IR", "IY", "IB"], "I", "V"],
  [["U_R", "U_S", "U_T", "I_R", "I_S", "I_T"], "I", "U"],
  [["UL1", "UL2", "UL3", "IL1", "IL2", "IL3"], "I", "U"],
  [["Bus Va", "Bus Vb", "Bus Vc", "Line 4 phase A", "Line 4 phase B", "Line 4 phase C"], "Line 4", "Bus V"],
  [["Bus_A", "Bus_B", "Bus_C", "LINE ILA", "LINE ILB", "LINE ILC"], "LINE I", "Bus"],
])("it is built from the three phases %j, in either rotation", (names, line, bus) => {
  for (const turns of [
    [A, B, C],
    [A, C, B],
  ]) {
    const phasors = [...turns.map((turn) => volts(turn)), ...turns.map((turn, at) => amps(turn, [90, 100, 110][at]))];
    expect(channelsOf(Object.fromEntries(names.map((name, at) => [name, phasors[at]])))).toEqual({
      [`${line}.P`]: 30,
      [`${line}.Q`]: 0,
      [bus]: 100,
    });
  }
});

test("a single phase is enough, and is rotated to match the voltage", () => {
  expect(channelsOf({ V1: volts(), IB: amps(B) })["IB.P"]).toBe(30);
  expect(channelsOf({ VC: volts(C), IA: amps(A) })["IA.P"]).toBe(30);
});

test("the phases that CFG-3 gives count for more than names", () => {
  const inputs = {
    X: volts(B, 1e5, { phase: "b" }),
    Y: volts(A, 1e5, { phase: "a" }),
    Z: volts(C, 1e5, { phase: "c" }),
    I1: amps(2, 1, { phase: "unbalance" }),
    K: amps(0, 100, { phase: "positive" }),
  };
  expect(channelsOf(inputs)).toEqual({ "K.P": 30, "K.Q": 0, V: 100 });
});

test("I1 and I2 alone are two feeders, and a voltage between phases gives no power", () => {
  expect(channelsOf({ V: volts(), I1: amps(), I2: amps(0, 200) })).toMatchObject({ "I1.P": 30, "I2.P": 60 });
  expect(channelsOf({ VAB: volts(), IA: amps() })).toEqual({ IA: 100, VAB: 100 });
});

test("among several voltages, a current takes the one named like it, or else the one before it", () => {
  expect(channelsOf({ "East V": volts(), "West V": volts(0, 2e5), "West I": amps(), "East I": amps() })).toMatchObject({
    "West I.P": 60,
    "East I.P": 30,
  });
  expect(channelsOf({ Up: volts(), Red: amps(), Down: volts(0, 2e5), Blue: amps() })).toMatchObject({
    "Red.P": 30,
    "Blue.P": 60,
  });
});

test("rules choose, rename, scale, pair and flip", () => {
  const inputs = {
    Bus: volts(),
    Spare: volts(0, 100),
    Line: amps(),
    Aux: amps(),
    Gen: ["signal", 5000, 0, { optIn: true }],
    Tap: ["signal", 3, 0, { optIn: true }],
  };
  const rules = [
    { match: "*.q", use: false },
    { match: "S.Aux", use: false },
    { match: "S.Spare", scale: 2000 },
    { match: "S.Line", name: "Tie", voltage: "*spare", flip: true },
    { match: "S.Gen", unit: "kW" },
  ];
  expect(channelsOf(inputs, rules)).toEqual({ "Tie.P": -60, Bus: 100, Spare: 200, Gen: 5 });
  expect(
    channelsOf(inputs, [
      { match: "*", use: false },
      { match: "S.Line.P", use: true },
    ]),
  ).toEqual({ "Line.P": 30 });
  expect(channelsOf(inputs, [{ match: "S.Line", voltage: "Nowhere" }]).problems).toEqual([
    expect.stringMatching(/S.Line is left out.*"Nowhere"/),
  ]);
});

test("patterns match as the regular expression would", () => {
  const text = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
  fc.assert(
    fc.property(
      text("aB*"),
      text("Ab"),
      (pattern, name) => matches(pattern, name) === new RegExp(`^${pattern.replaceAll("*", ".*")}$`, "i").test(name),
    ),
    { numRuns: 3000 },
  );
});
