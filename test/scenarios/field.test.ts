import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openRecording } from "../../drivers/recordings/formats";
import { scratchFile } from "../support/files";
import { needs, shared } from "../support/needs";
import { modewatch } from "../support/processes";
import { PLAIN_FORM, RECORD, recordForms, writeRecord } from "../support/record-forms";
import { altered, analyze, analyzeFiles, gaussian, scenario } from "../support/scenario";

test("one record gives the same alarm in any mix of forms", async () => {
  const [clean] = (await analyzeFiles(writeRecord(PLAIN_FORM))).alarms;
  await fc.assert(
    fc.asyncProperty(recordForms, async (form) => {
      const result = await analyzeFiles(writeRecord(form));
      expect(result.alarms).toMatchObject([
        { unit: "MW", frequencyHz: expect.closeTo(RECORD.hz, 2), amplitude: expect.closeTo(RECORD.mw, 0) },
      ]);
      const start = form.time === "seconds" ? 0 : RECORD.start;
      expect(result.alarms[0].raisedAt - start).toBe(clean.raisedAt);
      // The two lines' P and Q, and the bus's frequency and voltage. A reported frequency may come beside them.
      const kinds = result.input.channels.map(({ kind }) => kind).filter((kind) => kind !== "frequency");
      expect(kinds.sort()).toEqual(["power", "power", "reactive", "reactive", "voltage"]);
      expect(result.leftOut).toEqual([]);
    }),
    { numRuns: 40, endOnFailure: true },
  );
});

const csv = (header, count, rowAt) =>
  scratchFile("data.csv", `${header}\n${Array.from({ length: count }, (_, at) => `${rowAt(at)}\n`).join("")}`);

describe("slow rows", () => {
  test.each([
    [0.5, 0.07],
    [1, 0.2],
    [2.5, 0.55],
  ])("%f a second show an oscillation at %f Hz, and the band that is left is stated", async (rateHz, hz) => {
    const noise = gaussian(1);
    const mwAt = (time) => 300 + noise() + (time < 500 ? 0 : 30 * Math.sin(2 * Math.PI * hz * time));
    const { alarms, input } = await analyzeFiles(
      csv("time,P (MW)", 800 * rateHz, (at) => `${at / rateHz},${mwAt(at / rateHz)}`),
    );
    expect(alarms).toMatchObject([{ frequencyHz: expect.closeTo(hz, 2), amplitude: expect.closeTo(30, -0.7) }]);
    expect(input.notes.join()).toContain(`up to ${0.4 * rateHz} Hz`);
  });

  test("one a second give a slow mode's damping", async () => {
    const dense = scenario({ seconds: 1500, rateHz: 10, modes: [{ hz: 0.22, dampingPct: 6, ambientMw: 4 }] });
    const slow = altered(dense, (sample) => (Number.isInteger(sample.time) ? sample : null));
    const { modes } = await analyze({ ...slow, layout: { ...dense.layout, rateHz: 1 } });
    expect(modes).toMatchObject([{ frequencyHz: expect.closeTo(0.22, 1.7), dampingPct: expect.closeTo(6, -0.5) }]);
  });

  test.each([0.5, 1, 4])("coarse noise at %f a second is no mode, no alarm and no fault", async (rateHz) => {
    const noise = gaussian(2);
    const result = await analyzeFiles(
      csv("time,P (MW)", 1200 * rateHz, (at) => `${at / rateHz},${(300 + 3 * noise()).toFixed(1)}`),
    );
    expect([result.modes, result.alarms, result.warnings]).toEqual([[], [], []]);
  });
});

test("a solver's steps, from a tenth of a millisecond to seconds, give the ringdown's damping", async () => {
  const times = [0, 5, 10];
  for (let stepS = 1e-4; times.at(-1) < 36; stepS = Math.min(0.05, 1.01 * stepS)) times.push(times.at(-1) + stepS);
  const mwAt = (time) => 300 + (time < 10 ? 0 : 40 * Math.exp(-0.06 * 5 * (time - 10)) * Math.sin(5 * (time - 10)));
  const { ringdowns, leftOut } = await analyzeFiles(
    csv("t;P (MW)", times.length, (at) => `${times[at]};${mwAt(times[at])}`),
  );
  expect([ringdowns[0].modes[0].dampingPct, leftOut]).toEqual([expect.closeTo(6, 0.7), []]);
});

test("a solver's long steps are bridged, even if they begin after 70,000 short ones", async () => {
  const timeOf = (at) => (at < 70_000 ? at / 2000 : 35 + (at - 70_000) / 20);
  const { leftOut, input } = await analyzeFiles(
    csv("t,P (MW)", 70_200, (at) => `${timeOf(at)},${300 + timeOf(at) ** 0.5}`),
  );
  expect([leftOut, input.rateHz, input.end]).toEqual([[], 2000, expect.closeTo(44.95, 2)]);
});

test("a stream whose frames all come twice is analysed", async () => {
  const once = scenario({ seconds: 50, forcing: [{ hz: 0.8, mw: 20, from: 20 }] });
  async function* blocks() {
    for await (const block of once.blocks) yield block.flatMap((sample) => [sample, sample]);
  }
  expect((await analyze({ ...once, blocks: blocks() })).alarms).toMatchObject([{ reasons: ["sustained"] }]);
});

describe("what was left out", () => {
  const record = (cellsAt) =>
    csv("time,North (MW),South (MW)", 300, (at) => `${at / 10},${cellsAt(at, 100 + Math.sin(at ** 2))}`);

  test("comes first, if it is more than a small share", async () => {
    const { code, stdout } = await modewatch(
      "analyze",
      record((at, mw) => `${mw},${at < 30 ? mw : "Comm Fail"}`),
    ).ended;
    expect(code).toBe(0);
    expect(stdout).toMatch(/^Not analysed\n {2}data.csv: 45% of its values were not analysed.*: 90% of South\n/);
    expect(stdout).toContain('South has "Comm Fail" in place of a number in 270 of its cells');
  });

  test("comes first in a ringdown's output too", async () => {
    const path = record((at) => `${100 + 50 * Math.exp(-at / 60) * Math.cos(0.4 * at)},Comm Fail`);
    const { stdout } = await modewatch("ringdown", path).ended;
    expect(stdout).toMatch(/^Not analysed\n.*100% of South\n\n.*fitted from/);
  });

  test("is only a warning, which names its channel, if it is little", async () => {
    const { leftOut, warnings } = await analyzeFiles(record((at, mw) => `${mw},${at === 99 ? "" : mw}`));
    expect([leftOut, warnings]).toEqual([[], ["data.csv: 1 of the 300 values of South are left out as missing"]]);
  });

  test("includes a measurement whose column holds text", async () => {
    const { leftOut } = await analyzeFiles(record((at, mw) => `${mw},v${at}`));
    expect(leftOut).toEqual(["data.csv: no numbers could be read for South"]);
  });

  test("gives status 2 and no table of alarms, if it is everything", async () => {
    const { code, stdout, stderr } = await modewatch(
      "analyze",
      record(() => "-9999,-9999"),
    ).ended;
    expect([code, stdout.includes("Alarms")]).toEqual([2, false]);
    expect(stderr).toMatch(/nothing was analysed; data.csv: 100% of its values/);
  });
});

describe("the field's files", () => {
  const MAY_3 = Date.UTC(2024, 4, 3, 10) / 1000;
  const field = (skip, name) => {
    needs(skip, "recordings");
    return shared(`field/${name}`);
  };

  test.for([
    ["two-clients.pcap", { raisedAt: MAY_3 + 26 }],
    ["mirrored-udp.pcap", { raisedAt: MAY_3 + 26 }],
    ["each-row-twice.csv", {}],
    ["tabs.tsv", { channel: "North" }],
    ["tabs-no-units.tsv", { channel: "North", unit: "" }],
    ["unnamed-nanoseconds.csv", { raisedAt: MAY_3 + 66 }],
    ["rectangular.csv", {}],
    ["rectangular.cfg", {}],
    ["comma-in-station.cfg", { raisedAt: MAY_3 + 66 }],
    ["stamp-gap.cfg", {}, /stamps jump by 60 s/],
    ["long-by-time.csv", { channel: "North.F", unit: "mHz", amplitude: 15 }],
    ["long-by-tag.csv", { channel: "North.F", unit: "mHz", amplitude: 15 }],
    ["newest-first.csv", { raisedAt: MAY_3 + 66 }],
    ["zone-name.csv", { raisedAt: MAY_3 + 5 * 3600 + 66 }],
    ["units-in-cells.csv", {}],
    ["side-note.csv", {}],
    ["bad-input-cells.csv", {}, /"Bad Input" in place of a number in 30 /],
    ["workbook.xlsx", { raisedAt: MAY_3 + 66 }],
    ["emt_01.out", { channel: "Pline" }],
    ["one-a-second.csv", { unit: "kV", amplitude: 8, hz: 0.11 }],
  ])("%s gives one alarm", async ([name, { hz = 0.7, amplitude = 20, ...others }, warning = /^/], { skip }) => {
    const { alarms, leftOut, warnings } = await analyzeFiles(field(skip, name));
    expect(alarms).toMatchObject([
      { unit: "MW", frequencyHz: expect.closeTo(hz, 2), amplitude: expect.closeTo(amplitude, -0.3), ...others },
    ]);
    expect([leftOut, warnings.join()]).toEqual([[], expect.stringMatching(warning)]);
  });

  test.for([
    ["quiet-relay-names.csv", "MW Mvar mHz kV"],
    ["quiet-tester-names.csv", "MW Mvar mHz kV"],
    ["quiet-ryb.csv", "MW Mvar mHz kV"],
    ["quiet-historian-rocof.csv", "MW Mvar mHz kV mHz"],
    ["switched-in.cfg", "MW Mvar mHz kV"],
    ["no-header.csv", "mHz"],
    ["no-header.csv", "mHz", { rate: 10 }],
  ])("%s gives channels in %s, and no alarm", async ([name, units, options], { skip }) => {
    const { input, alarms } = await analyze(await openRecording(field(skip, name), options));
    expect([input.channels.map(({ unit }) => unit).join(" "), alarms]).toEqual([units, []]);
  });

  test("variable-step.csv gives its ringdown, and lone.dat a refusal", async ({ skip }) => {
    const { stdout } = await modewatch("ringdown", "--json", field(skip, "variable-step.csv")).ended;
    expect(JSON.parse(stdout).ringdowns[0].modes[0]).toMatchObject({
      frequencyHz: expect.closeTo(0.6, 2.5),
      dampingPct: expect.closeTo(8, 1),
    });
    await expect(openRecording(field(skip, "lone.dat"))).rejects.toThrow(/COMTRADE data without its configuration/);
  });
});
