import fc from "fast-check";
import { expect, test } from "vitest";
import { settingsSchema } from "../../../../config/schema";
import { twoStep } from "../../../../daemon/analysis/ringdown/two-step/method";
import { rms } from "../../../../daemon/numerics/statistics";
import { eventText, matcherOf, searchText } from "../../../../daemon/page/documents/event-text";
import { fitCurves } from "../../../../daemon/page/documents/fit-curves";
import { reportOf } from "../../../../daemon/page/documents/recording-report";
import { SpectrogramLog, spectrogramOf } from "../../../../daemon/page/documents/spectrogram";
import { TrendLog } from "../../../../daemon/page/documents/trend-log";
import { WholeTraceLog } from "../../../../daemon/page/documents/whole-trace-log";
import { damped, gaussian, scenario, windowOf } from "../../../support/scenario";

const cellsOf = ({ cells, bins }) => {
  const bytes = Buffer.from(cells, "base64");
  return Array.from({ length: bytes.length / bins }, (_, column) => bytes.subarray(column * bins, (column + 1) * bins));
};

test("a spectrogram has a sinusoid at its frequency and amplitude, and marks a gap as missing", () => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  fc.assert(
    fc.property(between(0.2, 2.5), between(1e-3, 1e4), (hz, amplitude) => {
      const [values] = windowOf(200, [(time) => 500 + amplitude * Math.sin(2 * Math.PI * hz * time)]).series;
      const spectrogram = spectrogramOf({
        channel: "a",
        unit: "",
        start: 0,
        rateHz: 10,
        values: values.fill(Number.NaN, 1000, 1010),
      });
      const columns = cellsOf(spectrogram);
      expect(spectrogram.top / amplitude).toBeCloseTo(1, 1);
      expect(Math.abs(columns[5].indexOf(Math.max(...columns[5])) * spectrogram.binHz - hz)).toBeLessThan(0.03);
      expect(Math.max(...columns[Math.round((100 - spectrogram.start) / spectrogram.stepS)])).toBe(0);
    }),
    { numRuns: 20 },
  );
});

test("a long spectrogram stays small, and keeps a short burst in its place", () => {
  const log = new SpectrogramLog({ channel: "a", unit: "" });
  const [quiet, loud] = windowOf(20, [gaussian(1), (time) => 100 * Math.sin(5 * time)]).series;
  for (let time = 20; time < 20_000; time += 2) log.add(time, time === 7000 ? loud : quiet);
  const spectrogram = log.document();
  const columns = cellsOf(spectrogram);
  expect(columns.length).toBeLessThanOrEqual(300);
  expect(columns.findIndex((column) => column.includes(255))).toBe(
    Math.floor((6990 - spectrogram.start) / spectrogram.stepS),
  );
});

test.each([Infinity, 86_400])("a log of trends that keeps %f s stays bounded, and keeps a peak", (keptS) => {
  const log = new TrendLog(keptS);
  const channel = { name: "a", unit: "MW" };
  for (let time = 0; time < 60_000; time += 2) {
    const latest = {
      time,
      channel,
      frequencyHz: 0.5,
      dampingPct: 5,
      dampingInterval: null,
      shape: [],
      amplitude: time === 9000 ? 80 : 1,
    };
    log.takeUpdate({ time, modes: [{ id: 1, firstSeen: 0, methods: [], latest }], outliers: [], flows: [] });
  }
  const { points } = log.document();
  expect(points.length).toBeLessThanOrEqual(3000);
  expect(points[0][0]).toBeLessThan(600);
  expect(points.filter((point) => point[6] === 80)).toMatchObject([{ 0: 9000 }]);
});

test("a report has the flow of every line, the alarm's trace, and the estimates that joined no mode", async () => {
  const recording = scenario({ seconds: 400, forcing: [{ hz: 0.8, mw: 15, from: 200, to: 300, line: "East" }] });
  const { trends, traces, wholeTraces, analysis } = await reportOf(
    [{ ...recording, name: "a" }],
    settingsSchema.parse({ analysis: { methods: ["pencil", "ssi", "cpca"] } }),
    ["a"],
  );
  const [{ lines }] = trends.flows;
  expect(lines.filter(({ energyFlow }) => energyFlow > 0)).toMatchObject([{ line: "SIM.East" }]);
  expect(lines).toHaveLength(3);
  const [{ channel, values }] = traces[`alarm ${analysis.alarms[0].id}`];
  expect(channel).toBe("SIM.East.P");
  expect((Math.max(...values) - Math.min(...values)) / 2).toBeGreaterThan(14);
  expect(trends.points.some(([, id]) => id === null)).toBe(true);
  const [whole] = wholeTraces;
  expect(whole.channel).toBe("SIM.East.P");
  expect(whole.start - analysis.input.start).toBeLessThan(2);
  expect(whole.values.length / whole.rateHz).toBeGreaterThan(397);
});

/** A site with one channel of 50 samples a second. `slow` is what is left of it after decimation. */
function siteOf(slow, fast = slow) {
  const read = (signal, end, lengthS, rateHz) =>
    new Float64Array(Math.round(lengthS * rateHz)).map((_, at, { length }) => signal(end - (length - 1 - at) / rateHz));
  return {
    series: (_, end, lengthS) => read(slow, end, lengthS, 10),
    fullRate: (_, end, lengthS) => ({ rateHz: 50, values: read(fast, end - 0.02, lengthS, 50) }),
  };
}

test("the whole trace of a day stays small, and keeps a gap and a short, fast burst in their places", () => {
  const level = (time) => (time < 0 || (time > 60_000 && time < 61_000) ? Number.NaN : 100);
  const site = siteOf(level, (time) => level(time) + (Math.abs(time - 30_000) < 1 ? 9 * Math.sin(80 * time) : 0));
  const log = new WholeTraceLog({ name: "a", unit: "MW" });
  for (let time = 20; time <= 86_400; time += 20) log.follow(site, time);
  const { start, rateHz, values, highs } = log.document();
  const slotOf = (time) => Math.round((time - start) * rateHz);
  expect(values.length).toBeLessThanOrEqual(2000);
  expect(values.length).toBe(slotOf(86_400) + 1);
  expect(highs[slotOf(30_000)]).toBeCloseTo(109, 0);
  expect(highs.filter((high) => high > 100).length).toBeLessThanOrEqual(2);
  expect([59_000, 60_500].map((time) => values[slotOf(time)])).toEqual([100, null]);
});

test("a whole trace starts again when time goes backwards, and is absent without data", () => {
  const log = new WholeTraceLog({ name: "a", unit: "" });
  log.follow(
    siteOf(() => Number.NaN),
    5000,
  );
  expect(log.document()).toBe(null);
  log.follow(
    siteOf(() => 1),
    5002,
  );
  log.follow(
    siteOf((time) => (time < 9.95 ? Number.NaN : 2)),
    12,
  );
  expect(log.document()).toMatchObject({ start: 10, rateHz: 10, values: Array(21).fill(2) });
});

test("a change of thresholds is shown under the documented names, and is found under the released ones too", () => {
  const changes = [
    { key: "swing.floors.powerMw", from: 5, to: 8 },
    { key: "thresholds[0].floors.signal", from: null, to: 1 },
  ];
  const event = { v: 1, seq: 1, time: 0, type: "thresholds", thresholds: { by: "the configuration", changes } };
  expect(eventText(event)).toBe(
    "oscillation.amplitudeThresholds.powerMw from 5 to 8; thresholds[0].amplitudeThresholds.signal from none to 1, by the configuration",
  );
  for (const query of ["oscillation.amplitudeThresholds", "swing.floors.powerMw"])
    expect(matcherOf(query)(searchText(event))).toBe(true);
});

test.each([4, -1])("the fitted curve of a mode damped %i% lies on the measured one", (dampingPct) => {
  const noise = gaussian(2);
  const oscillation = damped(0.6, dampingPct, 10);
  const window = windowOf(18, [
    (time) => 40 + 0.3 * time + 20 * Math.exp(-time / 4) + oscillation(time) + 0.01 * noise(),
  ]);
  const [{ measured, fitted }] = fitCurves(twoStep([window], { from: 0 }));
  expect(rms(fitted)).toBeGreaterThan(2);
  expect(rms(fitted.map((value, at) => value - measured.values[at]))).toBeLessThan(0.05);
});
