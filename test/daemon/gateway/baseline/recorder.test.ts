import { readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { entryOf, summaryIn } from "../../../../daemon/gateway/baseline/format";
import { BaselineRecorder } from "../../../../daemon/gateway/baseline/recorder";
import { trendsOf } from "../../../../daemon/gateway/baseline/trend-request";
import { randomSite } from "../../../../scripts/bench/baseline-site";
import { scratchFolder } from "../../../support/files";
import { bandSummary, figures, modeSummary, power } from "../../../support/summaries";

const START = 1_728_000_000;

function rig(channelCount = 2, modeCount = 2) {
  const [stateDir, warnings, updateAt] = [scratchFolder(), [], randomSite(channelCount, modeCount)];
  const folder = join(stateDir, "baseline");
  const recorder = new BaselineRecorder(
    () => ({ stateDir, quotaMb: 256 }),
    (warning) => warnings.push(warning),
  );
  const sizes = new Set();
  let uptimeS = 0;
  const bytes = () => readdirSync(folder).reduce((total, name) => total + statSync(join(folder, name)).size, 0);
  async function run(from, lengthS) {
    for (let time = from + 2; time <= from + lengthS; time += 2) {
      recorder.take(updateAt(time));
      uptimeS += 2;
      await recorder.supervise(uptimeS);
      if (time % 600 === 0 && statSync(folder, { throwIfNoEntry: false })?.isDirectory()) sizes.add(bytes());
    }
  }
  const coveredS = async (request, unsaved = recorder.unsaved()) =>
    (await trendsOf({ stateDir, unsaved }, request, 1e4)).coverage.reduce(
      (total, { analysedS }) => total + analysedS,
      0,
    );
  return { folder, warnings, recorder, run, bytes, sizes, coveredS };
}

test("1,000 channels and two dozen modes write once an hour, under 1 MB a day, and a year fits the quota", async () => {
  const { run, bytes, sizes, warnings } = rig(1000, 24);
  await run(START, 2 * 3600 + 600);
  const before = bytes();
  await run(START + 2 * 3600 + 600, 3600);
  expect(sizes.size).toBe(3);
  // A sync writes whole blocks: the one that it adds to, the one that it leaves part empty, and the file's inode.
  expect(24 * 4096 * (Math.ceil((bytes() - before) / 4096) + 2)).toBeLessThan(1e6);
  expect(366 * 24 * (bytes() - before)).toBeLessThan(256e6);
  expect(warnings).toEqual([]);
});

test("a reader gets each period once, whether it is written, waiting or under way", async () => {
  const { run, recorder, coveredS } = rig();
  await run(START, 3500);
  const takenBeforeTheWrite = recorder.unsaved();
  expect(await coveredS({})).toBe(3500);
  await run(START + 3500, 1000);
  expect(await coveredS({}, takenBeforeTheWrite)).toBe(3600);
  expect(await coveredS({})).toBe(4500);
  await recorder.finish();
  expect(await coveredS({}, [])).toBe(4500);
});

test("a disk that fails is reported, and takes what waited once it works", async () => {
  const { folder, run, recorder, coveredS, warnings } = rig();
  writeFileSync(folder, "");
  await run(START, 4000);
  expect(recorder.problem).toMatch(/^the baseline cannot be written: ENOTDIR/);
  rmSync(folder);
  await run(START + 4000, 100);
  expect(recorder.problem).toBeNull();
  expect(await coveredS({}, [])).toBe(3600);
  expect(warnings).toEqual([expect.stringContaining("waits in memory"), expect.stringContaining("written again")]);
});

test("a leap to the far future and back hides nothing", async () => {
  const { run, recorder, coveredS } = rig();
  await run(START, 1200);
  await run(4e9, 20);
  await run(START + 1220, 580);
  await recorder.finish();
  expect(await coveredS({ from: "1h" })).toBe(1780);
  expect(await coveredS({ from: "2090-01-01", to: "2100-01-01" })).toBe(20);
});

test("a clock that leaps every minute cannot wear the flash", async () => {
  const { run, recorder, bytes, warnings } = rig(1000, 1);
  for (let minute = 0; minute < 40; minute++) await run(START + 60 * minute + (minute % 2) * 86_400, 60);
  await recorder.finish();
  expect(bytes()).toBeLessThan(140e3);
  expect(warnings[0]).toMatch(
    /leaves out periods, 1 so far, because the frames' time or the channels change too often/,
  );
});

test("a summary is read back as it was stored, each band value to 1.1%", () => {
  const value = fc.oneof(fc.double({ min: 1e-12, max: 1e12, noNaN: true }), fc.constantFrom(0, Number.NaN));
  fc.assert(
    fc.property(fc.array(value, { minLength: 8, maxLength: 8 }), fc.string({ unit: "grapheme" }), (values, name) => {
      const bands = bandSummary(START, [power(name), power("B")], (channel, band) => values[4 * channel + band]);
      bands.quietPeaks = bands.peaks.toReversed();
      const near = (list) =>
        [...list].map((each) => (each > 0 ? expect.toSatisfy((read) => Math.abs(read / each - 1) < 0.011) : each));
      const read = summaryIn(entryOf(bands));
      for (const key of ["levels", "peaks", "quietPeaks"]) expect([...read[key]]).toEqual(near(bands[key]));
      expect(read).toMatchObject({ channels: bands.channels, quietS: 600, from: START });
      const alarms = [{ id: 4, frequencyHz: 0.7, cause: "forced" }];
      const modes = modeSummary(START, [figures({ channel: name }), figures({ kind: "forced", damping: null })], {
        alarms,
      });
      expect(summaryIn(entryOf(modes))).toEqual(modes);
    }),
  );
});

test("a record of a later release, or one with another list of channels, is left out with a warning", async () => {
  const later = entryOf(modeSummary(START, [figures()]));
  later.payload[0] = 2;
  const [own, other] = ["A", "B"].map((name) => entryOf(bandSummary(START, [power(name)], () => 1)));
  const unsaved = [later, { ...own, preface: other.preface }, entryOf(modeSummary(START + 600, [figures()]))];
  expect(await trendsOf({ stateDir: scratchFolder(), unsaved }, {}, 100)).toMatchObject({
    modes: [{ time: START + 600 }],
    bands: [],
    warnings: [expect.stringContaining("later release"), expect.stringContaining("list of channels is lost")],
  });
});
