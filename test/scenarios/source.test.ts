import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { settingsSchema } from "../../config/schema";
import { analyseSite, joinSites, siteNamesOf } from "../../daemon/offline/sites";
import { scratchFile, scratchFolder } from "../support/files";
import { needs, shared } from "../support/needs";
import { modewatch } from "../support/processes";
import { analyze, analyzeFiles, scenario } from "../support/scenario";

const forced = (line, more = {}) =>
  scenario({ seconds: 160, forcing: [{ hz: 0.8, mw: 15, from: 100, line }], ...more });
const siteOf = (name, recording) => analyseSite(name, { name, ...recording }, settingsSchema.parse({}));
const newEngland = () => [1, 2, 3, 5].map((number) => shared(`events/iso-ne-sub${number}.csv`));

test("the alarm says whether a marked plant is causing the oscillation or damping it", async () => {
  const channels = [{ match: "SIM.North", plant: "Ridge Hydro" }];
  const messageFor = async (line) => (await analyze(forced(line), { channels })).alarms[0].message;
  expect(await messageFor("North")).toMatch(/source towards SIM.North; Ridge Hydro is causing it$/);
  expect(await messageFor("East")).toMatch(/source towards SIM.East; Ridge Hydro is damping it$/);
});

test("energy that comes by a line that is not metered is a local source", async () => {
  const { alarms } = await analyze(forced("North"), { channels: [{ match: "SIM.North", use: false }] });
  expect(alarms).toMatchObject([{ source: null, message: expect.stringMatching(/source at or behind this bus$/) }]);
  expect(alarms[0].localSource.confidence).toBeGreaterThan(0.9);
});

test("the contest's forcing plant is the local source at its own bus", async ({ skip }) => {
  needs(skip, "recordings");
  const { alarms } = await analyzeFiles(shared("events/wecc240-case1-plant.csv"));
  expect(alarms).toMatchObject([{ source: null, localSource: { confidence: expect.closeTo(0.97, 1) } }]);
});

test("two sources at two frequencies are two incidents, each with its own origin", async () => {
  const site = (seed, slowMw, fastMw) =>
    scenario({
      seed,
      seconds: 200,
      forcing: [
        { hz: 0.55, mw: slowMw, from: 100, line: "East" },
        { hz: 0.8, mw: fastMw, from: 110, line: "South" },
      ],
    });
  const { incidents } = joinSites([await siteOf("a", site(1, 40, 12)), await siteOf("b", site(2, 12, 40))]);
  expect(incidents).toMatchObject([
    { frequencyHz: expect.closeTo(0.55, 1), origin: { site: "a", line: "SIM.East" }, byEnergyFlow: ["a", "b"] },
    { frequencyHz: expect.closeTo(0.8, 1), origin: { site: "b", line: "SIM.South" }, byEnergyFlow: ["b", "a"] },
  ]);
});

test("New England's four files give one incident, with its origin at substation 2", async ({ skip }) => {
  needs(skip, "recordings");
  const [report, config] = [join(scratchFolder(), "sites.html"), "channels: [{ match: 'Sub:2:Ln:2*', plant: true }]"];
  const json = await modewatch("analyze", "--sites", ...newEngland(), "--json", "--html", report).ended;
  expect(JSON.parse(json.stdout)).toMatchObject({
    v: 1,
    sites: [1, 2, 3, 5].map((number) => ({ site: `iso-ne-sub${number}` })),
    modes: [{ frequencyHz: expect.closeTo(1.13, 1), shape: [{ site: "iso-ne-sub2" }, {}, {}, {}] }],
    incidents: [{ origin: { site: "iso-ne-sub2", line: "Sub:2:Ln:2", plant: null } }],
  });
  expect(readFileSync(report, "utf8")).toContain('"kind":"sites"');
  const text = await modewatch("analyze", "--sites", ...newEngland(), "-c", scratchFile("plants.yaml", config)).ended;
  expect(text.stdout).toContain("Origin: Sub:2:Ln:2 at iso-ne-sub2");
  expect(text.stdout).not.toContain("nothing is named");
});

test("sites are named by their files, and two files of one name are refused", async ({ skip }) => {
  expect(siteNamesOf(["a/north.csv", "b/south.v2.csv.gz", "east", ".west.cfg"])).toEqual([
    "north",
    "south.v2",
    "east",
    ".west",
  ]);
  needs(skip, "recordings");
  const twin = join(scratchFolder(), "iso-ne-sub1.txt");
  copyFileSync(newEngland()[0], twin);
  expect(await modewatch("analyze", "--sites", newEngland()[0], twin).ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('would both be the site "iso-ne-sub1"'),
  });
});

test("a site from another day is reported, since it can share nothing with the others", async () => {
  const later = forced("North");
  async function* blocks() {
    for await (const block of later.blocks) yield block.map((sample) => ({ ...sample, time: sample.time + 86_400 }));
  }
  const { warnings } = joinSites([
    await siteOf("a", forced("North")),
    await siteOf("b", { ...later, blocks: blocks() }),
  ]);
  expect(warnings).toContain("b: it has no time in common with any other site, so it shares no incident or shape");
});
