import fc from "fast-check";
import { expect, test } from "vitest";
import { Site } from "../../../../daemon/analysis/signals/site";
import { layoutOf, wrapAngle } from "../../../../drivers/samples/layout";
import { scenario } from "../../../support/scenario";

const part = (kind, name, station = "S") => ({ name: `${station}.${name}`, station, kind, unit: "" });
const plain = (rateHz, name = "x") => layoutOf(rateHz, [part("signal", name)]);
const wave = (hz) => (time) => Math.sin(2 * Math.PI * hz * time);

function feed(site, stream, { from, to, rateHz }, valuesAt) {
  for (let index = Math.round(from * rateHz); index < to * rateHz; index++) {
    const values = valuesAt(index / rateHz, index);
    if (values !== null) site.push(stream, { time: index / rateHz, values: Float64Array.from([values].flat()) });
  }
}

function siteWith(layout, valuesAt, to = 30, from = 0) {
  const site = new Site();
  site.setLayout(0, layout);
  feed(site, 0, { from, to, rateHz: layout.rateHz }, valuesAt);
  return site;
}

function worstError({ start, series }, truth, channel = 0) {
  return Math.max(...series[channel].map((value, index) => Math.abs(value - truth(start + index / 10))));
}

test("the modal band passes unchanged and undelayed from any rate and any date", () => {
  const rate = fc.constantFrom(10, 12, 15, 25, 30, 50, 60, 120, 208.3);
  fc.assert(
    fc.property(
      rate,
      fc.double({ min: 0.1, max: 2.5, noNaN: true }),
      fc.constantFrom(-40, 0, 1.7e9),
      (rateHz, hz, from) => {
        const signal = (time) => 1000 + wave(hz)(time - from);
        expect(worstError(siteWith(plain(rateHz), signal, from + 30, from).window(from + 28, 20), signal)).toBeLessThan(
          0.015,
        );
      },
    ),
  );
});

test.each([7.6, 9.3, 11, 19.2, 29])("%f Hz does not fold into the modal band", (hz) => {
  expect(worstError(siteWith(plain(60), wave(hz)).window(28, 20), () => 0)).toBeLessThan(0.001);
});

test("P, Q, frequency and voltage come from a phasor pair whose angles wrap", () => {
  const layout = layoutOf(30, [part("voltage", "V"), part("current", "Line")]);
  const angleRad = (time) => 2 * Math.PI * 0.2 * time + 0.01 * wave(1)(time);
  const site = siteWith(layout, (time) => [
    100_000,
    wrapAngle(angleRad(time)),
    1000,
    wrapAngle(angleRad(time) - Math.PI / 6),
  ]);
  const window = site.window(28, 20);
  expect(window.channels.map(({ name, unit }) => `${name} ${unit}`)).toEqual([
    "S.Line.P MW",
    "S.Line.Q Mvar",
    "S.F mHz",
    "S.V kV",
  ]);
  expect(worstError(window, () => 259.8076, 0)).toBeLessThan(1e-3);
  expect(worstError(window, () => 150, 1)).toBeLessThan(1e-3);
  expect(worstError(window, (time) => 200 + 10 * Math.cos(2 * Math.PI * time), 2)).toBeLessThan(0.05);
  expect(worstError(window, () => 100, 3)).toBeLessThan(1e-9);
});

test.each([null, Number.NaN, Number.POSITIVE_INFINITY, 1e300])(
  "a few samples that are %s are bridged, and many are not",
  (bad) => {
    const site = siteWith(plain(50), (time, index) =>
      index % 40 < 3 || (time > 20 && time < 21) ? bad : wave(0.5)(time),
    );
    expect(worstError(site.window(19, 15), wave(0.5))).toBeLessThan(0.01);
    expect(site.window(21, 1).series[0].every(Number.isNaN)).toBe(true);
    expect(worstError(site.window(28, 6), wave(0.5))).toBeLessThan(0.01);
  },
);

test("wild and repeated stamps are dropped and counted, and move nothing", () => {
  const site = siteWith(plain(50), wave(0.5), 10);
  for (const time of [4e9, 0, 9.98, 12, 10]) site.push(0, { time, values: Float64Array.of(time === 10 ? 0 : 1e6) });
  feed(site, 0, { from: 10.02, to: 20, rateHz: 50 }, wave(0.5));
  expect(site.time).toBeCloseTo(19.2, 0);
  expect(worstError(site.window(19, 15), wave(0.5))).toBeLessThan(0.001);
  expect(site.track(0).quality()).toMatchObject({ mistimedSamples: 4, missingSamples: 0 });
});

function twoStreams(seconds, secondSpan) {
  const site = new Site();
  site.setLayout(0, plain(50));
  site.setLayout(1, plain(30));
  for (let second = 0; second < seconds; second++) {
    feed(site, 0, { from: second, to: second + 1, rateHz: 50 }, wave(1));
    const from = secondSpan(second);
    if (from !== null) feed(site, 1, { from, to: from + 1, rateHz: 30 }, wave(1));
  }
  return site;
}

test("streams of different rates and delays line up, under names of their own", () => {
  const site = twoStreams(30, (second) => second - 3);
  const window = site.window(site.time, 10);
  expect(window.channels.map(({ name }) => name)).toEqual(["S.x", "S.x#2"]);
  expect(Math.max(worstError(window, wave(1), 0), worstError(window, wave(1), 1))).toBeLessThan(0.002);
});

test.each([
  ["falls silent", (second) => (second < 10 ? second : null)],
  ["is 18 s ahead", (second) => second + 18],
  ["is 9 s late", (second) => second - 9],
  ["is days ahead", (second) => second + 400_000],
  ["is days behind", (second) => second - 400_000],
])("a stream that %s does not hold back the other", (_, secondSpan) => {
  expect(twoStreams(40, secondSpan).time).toBeCloseTo(39.2, 0);
});

test.each([-400_000, -9, 18, 400_000])(
  "a stream that is %i s off is still analysed, at its own newest data",
  (offsetS) => {
    const site = twoStreams(60, (second) => second + offsetS);
    const { channels, series } = site.window(site.time, 20);
    expect(series.map((values) => Math.max(...values))).toEqual([expect.closeTo(0.95, 1), expect.closeTo(0.95, 1)]);
    expect(channels[0].skewS).toBeUndefined();
    expect(Math.abs(channels[1].skewS - offsetS)).toBeLessThanOrEqual(2);
  },
);

test.each([
  ["two streams that agree", [86_400, 0, 0], Number.NaN],
  ["the one that agrees with the host", [86_400, 0], 20],
])("a wrong clock that came first gives way to %s", (_, offsetsS, hostTime) => {
  const site = new Site();
  site.clock.hostTime = hostTime;
  for (const stream of offsetsS.keys()) site.setLayout(stream, plain(10));
  for (let second = 0; second < 30; second++) {
    for (const [stream, offsetS] of offsetsS.entries())
      feed(site, stream, { from: second + offsetS, to: second + offsetS + 1, rateHz: 10 }, wave(1));
  }
  expect(site.time).toBeCloseTo(29, 0);
});

test("history keeps ten minutes and no more", () => {
  const site = siteWith(plain(10), (time) => time, 1500);
  expect(worstError(site.window(1490, 600), (time) => time)).toBeLessThan(1e-6);
  expect(site.window(800, 10).series[0].every(Number.isNaN)).toBe(true);
});

test("a stream on a clock of its own keeps the site's clock running while the other pauses, without a leap", () => {
  const site = new Site();
  for (const stream of [0, 1]) site.setLayout(stream, plain(10));
  const times = [];
  for (let second = 0; second < 90; second++) {
    if (second < 30 || second >= 60) feed(site, 0, { from: second, to: second + 1, rateHz: 10 }, wave(1));
    feed(site, 1, { from: second - 400_000, to: second - 399_999, rateHz: 10 }, wave(1));
    times.push(site.time - second);
    if (second === 55) expect(site.window(site.time, 20).series[1]).not.toContain(Number.NaN);
  }
  // This allows for the wait of 4 s for the silent stream, and for the filters' own delay.
  expect(Math.max(...times.slice(3).map(Math.abs))).toBeLessThan(6);
  expect([site.clock.skewOf(0), Math.round(site.clock.skewOf(1) / 10)]).toEqual([0, -40_000]);
});

test("new rules keep the history of the channels whose values they leave alone, under any name", async () => {
  const { layout, blocks } = scenario({ seconds: 30 });
  const site = new Site();
  site.setLayout(0, layout);
  for await (const block of blocks) for (const sample of block) site.push(0, sample);
  const pastOf = (name) =>
    site.series(
      site.channels.find((channel) => channel.name === name),
      20,
      10,
    );
  const [north, south] = ["SIM.North.P", "SIM.South.Q"].map(pastOf);
  expect(north.every(Number.isFinite)).toBe(true);

  site.renumber([null, 0]);
  site.setRules(1, [
    { match: "*.North", name: "Ridge" },
    { match: "*.East", flip: true },
  ]);
  expect([pastOf("Ridge.P"), pastOf("SIM.South.Q")]).toEqual([north, south]);
  expect(pastOf("SIM.East.P").every(Number.isNaN)).toBe(true);
  site.renumber([0]);
  expect(site.channels).toEqual([]);
});

test("a name that two streams share goes by their order in the list, whichever is heard first", async () => {
  const { layout, blocks } = scenario({ seconds: 30 });
  const site = new Site();
  site.setLayout(1, layout);
  for await (const block of blocks) {
    if (block[0].time === 20) site.setLayout(0, layout);
    for (const sample of block) site.push(1, sample);
  }
  expect([0, 1].map((stream) => site.track(stream).channels[0].name)).toEqual(["SIM.North.P", "SIM.North.P#2"]);
  const frequency = site.series(
    site.channels.find(({ name }) => name === "SIM.F#2"),
    28,
    26,
  );
  expect(frequency.filter((mhz) => Math.abs(mhz) < 100).length).toBeGreaterThan(220);
  expect(frequency.filter((mhz) => Math.abs(mhz) >= 100)).toHaveLength(0);
});
