import { expect, test } from "vitest";
import { planChannels } from "../../../../daemon/analysis/signals/channels/plan";
import { openRecording } from "../../../../drivers/recordings/formats";
import { scratchFile } from "../../../support/files";
import { gaussian } from "../../../support/scenario";
import { tableText } from "../../../support/tables";

const wrapped = (deg) => deg - 360 * Math.round(deg / 360);

/** Each column is a function of a row's voltage, current, angle, frequency and time. Returns the channels' first values. */
async function channelsOf(columns, options = {}, degreesPerS = 20) {
  const noise = gaussian(1);
  const rowOf = (index) => {
    const row = { volts: 132_800 * (1 + 1e-4 * noise()), amps: 753 * (1 + 2e-3 * noise()), time: index / 10 };
    const deg = 100 + degreesPerS * row.time;
    return [row.time, ...Object.values(columns).map((valueAt) => valueAt({ ...row, deg, index }))];
  };
  const { layout, blocks, warnings } = await openRecording(
    scratchFile("data.csv", tableText(`t,${Object.keys(columns)}`, rowOf)),
    options,
  );
  const samples = [];
  for await (const block of blocks) samples.push(...block);
  const { derivations } = planChannels(layout, []);
  const values = derivations.map(({ channel, read }) => [channel.name, read(samples[0].values, 1)]);
  return { names: values.map(([name]) => name), values: Object.fromEntries(values), warnings };
}

const angle =
  (offsetDeg) =>
  ({ deg }) =>
    wrapped(deg + offsetDeg);
const part = (size, offsetDeg, wave) => (row) => row[size] * wave(((row.deg + offsetDeg) * Math.PI) / 180);
const [volts, amps] = [(row) => row.volts, (row) => row.amps];
const about = (mw) => expect.closeTo(mw, -0.7);

test("a column that wraps beside a steady one is a phasor, on either side of it", async () => {
  expect((await channelsOf({ k7: volts, zz: angle(0), m3x: amps, yy: angle(-60) })).values["m3x.P"]).toEqual(
    about(150),
  );
  expect((await channelsOf({ zz: angle(0), k7: volts, yy: angle(-60), m3x: amps })).values["m3x.P"]).toEqual(
    about(150),
  );
});

test("an angle that has not wrapped yet is known by the one that it follows", async () => {
  expect((await channelsOf({ k7: volts, zz: angle(0), m3x: amps, yy: angle(-60) }, {}, 3)).values["m3x.P"]).toEqual(
    about(150),
  );
});

test("a rotor's angle beside its speed or its power is no phasor", async () => {
  const { names, warnings } = await channelsOf({ speed: (row) => row.volts / 132_800, g1: angle(0), Pe: amps });
  expect([names, warnings]).toEqual([["speed", "g1", "Pe"], []]);
});

test("two columns that turn about a steady modulus are a phasor's parts", async () => {
  const [cosine, sine] = [Math.cos, Math.sin];
  const { values } = await channelsOf({
    aa: part("volts", 0, cosine),
    bb: part("volts", 0, sine),
    cc: part("amps", -60, cosine),
    dd: part("amps", -60, sine),
  });
  expect(values).toMatchObject({ "cc.P": about(150), "cc.Q": about(260), aa: about(132.8) });
});

test("two signals that oscillate in opposition about one level are not", async () => {
  const about30k = (sign) => (row) => 30_000 + sign * 9000 * Math.sin(3 * row.time) + row.amps;
  expect((await channelsOf({ aa: about30k(1), bb: about30k(-1) })).names).toEqual(["aa", "bb"]);
});

test("three phasors 120 degrees apart are one circuit, even if they are called 1, 2 and 3, and never wrap", async () => {
  const three = (letter, size, offsetDeg) =>
    [1, 2, 3].flatMap((phase) => [
      [`${letter}${phase}`, size],
      [`x${letter}x${"abc"[phase - 1]}x`, angle(offsetDeg + 120 * (phase - 1))],
    ]);
  const { names, values } = await channelsOf(
    Object.fromEntries([...three("V", volts, -80), ...three("I", amps, -140)]),
    {},
    0,
  );
  expect([names, values["I.P"]]).toEqual([["I.P", "I.Q", "F", "V"], about(150)]);
});

test("a positive sequence beside its phases is used in their place", async () => {
  const phases = [0, 1, 2].flatMap((phase) => [
    [`m${phase} (V)`, volts],
    [`a${phase} (deg)`, angle(-120 * phase)],
  ]);
  const { names } = await channelsOf(Object.fromEntries([...phases, ["sum (V)", volts], ["arg (deg)", angle(0)]]));
  expect(names).toEqual(["F", "sum"]);
});

test("where nothing tells a voltage from a current, a warning names the flags that do", async () => {
  const columns = { k7: (row) => row.volts / 10, zz: angle(0), m3x: amps, yy: angle(-60) };
  const { names, warnings } = await channelsOf(columns);
  expect(names).toEqual(Object.keys(columns));
  expect(warnings).toEqual([
    expect.stringMatching(/whether k7, m3x are voltages or currents.*--voltage "k7" or --current/),
  ]);
  const settled = await channelsOf(columns, { voltage: ["K*"] });
  expect([settled.values["m3x.P"], settled.warnings]).toEqual([about(15), []]);
});

test("ROCOF and clocks are not analysed, whatever they are called, and a power that follows the frequency is", async () => {
  const hz = (index) => 50 + 0.01 * Math.sin(index / 3);
  const rocof = ({ index }) => 10 * (hz(index) - hz(index - 1));
  const { names } = await channelsOf({
    hertz: ({ index }) => hz(index),
    k1: rocof,
    k2: (row) => 200 + 900 * rocof(row),
    "Bus ROCOF (Hz)": rocof,
    k3: ({ time }) => 5000.5 + time,
    "k4 (ms)": ({ time }) => Math.round(1000 * time) % 1000,
    k5: ({ time }) => 45_000 + Math.floor(time) / 86_400,
  });
  expect(names).toEqual(["hertz", "k2"]);
});

test("rows that repeat earlier ones are used once, even far behind them, and rows that only share a time are kept", async () => {
  const order = [...Array(300).keys()].flatMap((index) => (index < 40 ? index : [index, index - 40]));
  const text = `${tableText("t,a", (at) => `${order[at] / 10},${Math.sin(order[at])}`, order.length)}29.9,7\n`;
  const { layout, blocks, warnings } = await openRecording(scratchFile("data.csv", text));
  const times = [];
  for await (const block of blocks) times.push(...block.map(({ time }) => Math.round(10 * time)));
  expect([layout.rateHz, times.toSorted((a, b) => a - b)]).toEqual([10, [...Array(300).keys(), 299]]);
  expect(warnings).toEqual([expect.stringMatching(/260 of its rows repeat an earlier row/)]);
});
