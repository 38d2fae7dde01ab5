import { join } from "node:path";
import { expect, test } from "vitest";
import { settingsSchema } from "../../config/schema";
import { BandEnergy } from "../../daemon/analysis/detection/band-energy";
import { BandMeter } from "../../daemon/analysis/modes/baseline/band-meter";
import { Site } from "../../daemon/analysis/signals/site";
import { learnFrom } from "../../daemon/offline/learn";
import { baselineOf } from "../../daemon/reports/baseline/baseline";
import { SiteStatistics } from "../../daemon/reports/baseline/site-statistics";
import { scratchFile, scratchFolder } from "../support/files";
import { linkOver, startDaemon } from "../support/live";
import { freePort, modewatch, until } from "../support/processes";
import { analyze, gaussian, oscillations, scenario, signals } from "../support/scenario";

test("a band's peak is the amplitude of a sinusoid in it, even on its edge", async () => {
  const sinusoids = [0.05, 0.15, 0.47, 1, 3.3, 7].map((hz) => (time) => 100 + 2 * Math.sin(2 * Math.PI * hz * time));
  const [{ layout, blocks }, site, energy] = [signals(125, sinusoids), new Site(), new BandEnergy([])];
  const meter = new BandMeter(site, energy);
  site.setLayout(0, layout, []);
  let [time, bands] = [0, null];
  for await (const block of blocks) {
    for (const sample of block) {
      site.push(0, sample);
      if (!(site.time >= time + 2)) continue;
      time += 2;
      for (const [channel, gauges] of energy.gaugesOf(site))
        for (const gauge of gauges)
          gauge.measure(site.series(channel, time, 2), site.fullRate(channel, time, 2).values, 2);
      bands = meter.update(time, 2) ?? bands;
    }
  }
  for (const [channel, band] of [0, 1, 1, 1, 2, 3].entries()) {
    expect(bands.peaks[4 * channel + band]).toBeGreaterThan(1.8);
    expect(bands.peaks[4 * channel + band]).toBeLessThan(2.2);
  }
  expect(bands.levels[4 * 2 + 1]).toBeCloseTo(Math.SQRT2, 0);
});

test("thresholds learned on one seed raise nothing on another but an oscillation that the defaults miss", async () => {
  const [site, settings] = [new SiteStatistics(false), settingsSchema.parse({})];
  const event = { hz: 0.8, mw: 40, from: 500, to: 560 };
  await learnFrom([{ name: "a", ...scenario({ rateHz: 20, seconds: 1000, forcing: [event] }) }], settings, site);
  const { alarms, alarmCount, lessSensitive } = baselineOf(site, settings.alarms, { ratePerS: 1 / 86_400 }, 200);
  expect([alarmCount, lessSensitive]).toEqual([1, []]);
  const later = scenario({ seed: 2, seconds: 400, forcing: [{ hz: 7.3, mw: 1, from: 360 }] });
  expect(oscillations(await analyze(later, { alarms }))).toMatchObject([{ frequencyHz: expect.closeTo(7.3, 1) }]);
});

test("the daemon's history is the same over HTTP, from the command line, and after the daemon has ended", async () => {
  const [port, stateDir, [pmu, url]] = [await freePort(), scratchFolder(), await linkOver("tcp")];
  const daemon = await startDaemon({ sources: [{ url }], stateDir, http: { listen: `127.0.0.1:${port}` } });
  const get = (query) => fetch(`http://127.0.0.1:${port}/api/trends${query}`);
  const noise = gaussian(1);
  const rows = Array.from({ length: 2000 }, (_, at) => `${at / 10},${(50 + noise()).toFixed(3)}`);
  const file = scratchFile("noise.csv", `time,Line P (MW)\n${rows.join("\n")}\n`);
  await until(() => daemon.output.stdout.includes("serving the page"));
  await modewatch("simulate", pmu, file, "--speed", "500", "--start", "2024-10-04T00:07").ended;
  await until(async () => (await get("?from=1h").then((answer) => answer.json())).to >= 1_728_000_610);

  expect(Object.keys(await (await get("?_=1")).json())).toEqual(["v", "points", "peaks", "flows"]);
  expect((await get("?from=soon")).status).toBe(400);
  const span = ["--from", "2024-10-04", "--to", "2024-10-04T00:10"];
  const csv = await (await get(`?from=${span[1]}&to=${span[3]}&format=csv`)).text();
  expect(csv).toMatch(/^2024-10-04 00:00:00,1728000000,bands,,[^,]*Line P[^,]*,[^,]*,\d+,.*,0.15,1,0\.\d+\r$/m);
  expect((await daemon.operate("trends", "--csv", ...span)).stdout).toBe(csv);
  await daemon.stop();
  const [stored, learned, empty] = await Promise.all([
    daemon.operate("trends", "--csv", ...span),
    modewatch("baseline", file, "--yaml", "--false-alarms", "2 per year").ended,
    modewatch("baseline", "-c", scratchFile("empty.yaml", `stateDir: ${join(stateDir, "none")}`)).ended,
  ]);
  expect(stored.stdout).toBe(csv);
  expect(empty).toMatchObject({ code: 2, stderr: expect.stringContaining("holds no history yet") });
  expect(learned.stdout).toContain("# Warning: the thresholds are extrapolated");
  const pasted = scratchFile("pasted.yaml", `site: a\nsources: [{ url: "${url}" }]\n${learned.stdout}`);
  expect(await modewatch("check", "-c", pasted).ended).toMatchObject({ code: 0, stderr: "" });
});
