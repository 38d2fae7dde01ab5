import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { entryOf } from "../../../../daemon/gateway/baseline/format";
import { trendsOf } from "../../../../daemon/gateway/baseline/trend-request";
import { trendsCsv } from "../../../../daemon/reports/baseline/trends-csv";
import { InputError } from "../../../../drivers/samples/input-error";
import { scratchFolder } from "../../../support/files";
import { bandSummary, figures, modeSummary, power } from "../../../support/summaries";

/** 2024-10-04, at midnight. */
const START = 1_728_000_000;
const END = START + 86_400;
const channels = Array.from({ length: 10 }, (_, at) => power(`L${at}.P`));
const day = Array.from({ length: 144 }, (_, at) => [
  modeSummary(START + 600 * at, [
    figures({ dampingPct: at === 7 ? 3 : 9, peakAmplitude: at === 7 ? 40 : 2 }),
    figures({ id: 2, frequencyHz: 1.2 }),
    figures({ id: 3, frequencyHz: 0.5, kind: "spectral-line", damping: null }),
  ]),
  bandSummary(START + 600 * at, channels, () => (at === 7 ? 16 : 2)),
]).flatMap((summaries) => summaries.map(entryOf));
const ask = (request, unsaved = day, maxRows = 20_000) =>
  trendsOf({ stateDir: scratchFolder(), unsaved }, request, maxRows);

test("thinning keeps the means, the extremes and all of the time", async () => {
  const { stepS, modes, spectralLines, bands, coverage, warnings } = await ask({ points: "30" });
  expect([stepS, coverage.length, modes.length, spectralLines.length, bands.length]).toEqual([3600, 24, 48, 24, 768]);
  expect(modes[2]).toMatchObject({
    time: START + 3600,
    id: 1,
    seenS: 3600,
    dampingPct: 8,
    minDampingPct: 3,
    peakAmplitude: 40,
  });
  expect(bands[32]).toMatchObject({ channel: "L0.P", fromHz: 0.01, peakAmplitude: 16, level: expect.closeTo(2.26, 1) });
  expect(warnings).toEqual([expect.stringContaining("first 8 channels")]);
});

test("too many rows lengthen the step, unless the step was asked for", async () => {
  expect((await ask({}, day, 200)).stepS).toBe(6 * 3600);
  await expect(ask({ step: "10m" }, day, 200)).rejects.toThrow("over 200 rows; ask for a longer step");
});

test("modes are chosen by id or frequency, and bands by channel", async () => {
  for (const mode of ["2", "1.17", "1.2 Hz,77"])
    expect(await ask({ mode: [mode], step: "1d" })).toMatchObject({ modes: [{ id: 2 }], spectralLines: [], bands: [] });
  expect(await ask({ channel: ["l9"], step: "1d" })).toMatchObject({
    modes: [],
    bands: Array(4).fill({ channel: "L9.P" }),
  });
});

test.each([
  [{ from: "2h" }, END - 7200, END],
  [{ from: "-90 min", to: "1h" }, END - 9000, END - 3600],
  [{ from: "2024-10-04", to: "2024-10-04 06:00" }, START, START + 21_600],
  [{ from: "2024-10-04T03:00:00 02:00", to: "now" }, START + 3600, END],
  [{ from: `${START + 600}`, to: "2024-10-04T12:00Z" }, START + 600, START + 43_200],
])("the span %j is understood", async (request, from, to) => {
  const trends = await ask({ ...request, series: ["modes"] });
  expect([trends.from, trends.to, 600 * trends.coverage.length]).toEqual([from, to, to - from]);
});

test.each([
  [{ from: "03/04/2024" }, 'from: "03/04/2024" is not a date'],
  [{ to: "1728000000000" }, "to: "],
  [{ from: "2025-01-01" }, "is not before the end of the history, which is 2024-10-05 00:00:00"],
  [{ step: "5m" }, "a multiple of ten minutes"],
  [{ points: "0" }, "points: "],
  [{ mode: ["inter-area"] }, "an id such as 3"],
  [{ series: ["all"] }, "one of modes, forced"],
])("%j is refused", (request, message) => expect(ask(request)).rejects.toThrow(message));

test("any request is answered, or refused as bad input", async () => {
  const text = fc.oneof(fc.string(), fc.stringMatching(/^-?\d{0,12}(\.\d)? ?(s|ms|m|d|y|hz|constructor)?$/));
  const list = fc.array(text, { maxLength: 2 });
  const request = fc.record(
    { from: text, to: text, step: text, points: text, mode: list, channel: list },
    { requiredKeys: [] },
  );
  await fc.assert(
    fc.asyncProperty(request, async (each) => {
      const answer = await ask(each, day.slice(0, 2)).catch((error) => error);
      expect(answer instanceof InputError || answer.stepS >= 600).toBe(true);
    }),
  );
});

test("in CSV a device's text stays one cell of text, and a negative damping stays a number", async () => {
  const name = fc.string({ unit: fc.constantFrom(...'=+-@\t\r\n ,;"a1') });
  await fc.assert(
    fc.asyncProperty(name, async (channel) => {
      const csv = trendsCsv(await ask({}, [entryOf(modeSummary(START, [figures({ channel, dampingPct: -1 })]))]));
      const [row, ...others] = parse(csv, { columns: true });
      expect([row.utc, row.dampingPct, row.unit, others]).toEqual(["2024-10-04 00:00:00", "-1", "MW", []]);
      expect(row.channel).not.toMatch(/(^|;)\s*[=+\-@]/);
    }),
  );
});
