import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { startDevice } from "../../drivers/simulator/device";
import { browse } from "../support/browser";
import { scratchFolder } from "../support/files";
import { startDaemon } from "../support/live";
import { needs, ROOT, shared } from "../support/needs";
import { freePort, start, until } from "../support/processes";
import { scenario } from "../support/scenario";

const EXECUTABLE = join(ROOT, "dist", `modewatch-linux-${process.arch}`);

async function demo(...flags) {
  const running = start([EXECUTABLE, "demo", "--port", `${await freePort()}`, ...flags]);
  await until(() => running.output.stdout.includes("Ctrl-C"));
  return { ...running, url: /page: (\S+)/.exec(running.output.stdout)[1] };
}

test("the demo's oscillation grows, alarms, is acknowledged by keyboard, clears, and is replayed", async ({ skip }) => {
  needs(skip, EXECUTABLE, "chromium");
  const { url, stop } = await demo("--speed", "12");
  const { page, card, press, open, state, chart } = await browse(url, { timezoneId: "Asia/Kolkata" });
  expect(page.url()).not.toContain("token");
  await state("No alarm");
  await card("Modes").getByRole("button", { name: "0.42 Hz" }).waitFor();
  expect(await card("PMUs and uplink").innerText()).toMatch(/Simulated PMU\s+streaming[\s\S]*Uplink\s+connected/);
  for (const figure of [/Frequency deviation [+-]?\d+\.\d mHz/, /Voltage 2\d\d\.\d kV/, /Active power \d+\.\d MW/])
    await card("Live measurements").getByText(figure).waitFor();
  await card("Trends")
    .getByRole("img", { name: /^The trend at 0\.4\d Hz: damping/ })
    .waitFor();
  await chart("Voltage").drag(0.25, 0.5);
  await until(async () => (await page.getByRole("button", { name: "Zoom out" }).count()) === 3);
  const zoomed = await chart("Voltage").span();

  await state(/0\.77 Hz .*oscillation/);
  await page.locator(".flows .source").filter({ hasText: "SIM.North" }).waitFor();
  await card("Alarms")
    .getByText(/Towards SIM\.North, with \d\d% confidence/)
    .waitFor();
  await page.locator(".state.cleared").filter({ hasText: "1 cleared, unacknowledged" }).waitFor();
  // By now the zoomed stretch has left the live minute.
  expect(await chart("Active power").span()).toEqual(zoomed);
  await chart("Voltage").hover(0.5);
  expect(await chart("Active power").readout()).toMatch(/\d MW/);
  await press("Zoom out");
  await until(async () => (await chart("Voltage").span())[0] > zoomed[1]);

  await state(/0\.42 Hz .*oscillation growing/);
  const alarm = card("Alarms").getByRole("listitem").filter({ hasNotText: "0.77 Hz" });
  await card("Modes").locator("tr.alarm").filter({ hasText: "0.42 Hz" }).waitFor();
  for (const name of [/^The waveform of SIM/, /^Compass/, "Damping over time", "Amplitude over time"])
    await page.getByRole("img", { name }).waitFor();
  await alarm.getByRole("button", { name: "Acknowledge" }).focus();
  await page.keyboard.press("Enter");
  await alarm.filter({ hasText: "active, acknowledged" }).waitFor();
  await alarm.waitFor({ state: "detached" });
  await state(/Cleared, but not acknowledged: 0\.77 Hz/);
  await press("Acknowledge");
  await state("No alarm");
  await card("Trends").getByLabel("The last").selectOption("year");
  await card("Trends").getByText("lowest to highest").first().waitFor();

  await open("Analysis");
  await page.getByRole("img", { name: /^Spectrogram of SIM/ }).waitFor();
  await card("Damping against frequency").getByText("alarm under 3%").waitFor();
  await open("Events");
  await page.getByRole("searchbox").fill("acknowledged 0.42");
  await until(async () => (await card("Events").locator("tbody tr").count()) === 1);
  await page.getByRole("searchbox").fill("raised 0.77");
  const event = card("Events").locator("tbody tr").filter({ hasText: "0.77 Hz" });
  const shownS = async () => Date.parse(`${await event.locator("td").first().innerText()}Z`) / 1000;
  const utcS = await shownS();
  await page.getByLabel("Local time").check();
  await page.getByText("Times are in local time (Asia/").waitFor();
  expect((await shownS()) - utcS).toBe(5.5 * 3600);
  const saved = page.waitForEvent("download", (download) => download.suggestedFilename().endsWith(".cfg"));
  await press("Download", event);
  expect(readFileSync(await (await saved).path(), "utf8")).toContain("North");
  await press("Replay", event);
  await page.getByRole("heading", { name: /^Replay of/ }).waitFor();
  expect(await card("Alarms").innerText()).toMatch(/0\.77 Hz .*source towards SIM\.North/);
  await press("End the replay");

  await stop();
  await state("What is shown is old");
  await page.locator(".lost").waitFor();
  await open("Overview");
  await card("PMUs and uplink")
    .getByText(/^\d+ s old$/)
    .first()
    .waitFor();
});

test("the hub's map places the sites, lists the one without a position, and shows a shape", async ({ skip }) => {
  needs(skip, EXECUTABLE, "chromium");
  const { page, card, state } = await browse((await demo("--sites", "6", "--speed", "15")).url);
  await page.getByText("Without a position: mobile-unit").waitFor();
  await until(async () => (await page.locator(".site").count()) === 5);
  const place = (site) => page.locator(`[data-site="${site}"] .place`).boundingBox();
  const [north, south, east] = await Promise.all(["north-ridge", "south-bay", "east-plain"].map(place));
  expect(north.y).toBeLessThan(south.y);
  expect(east.x).toBeGreaterThan(north.x);

  await state(/0\.77 Hz/);
  await card(/^Map, with the shape at 0\.77 Hz/)
    .locator(".site .arrow")
    .nth(4)
    .waitFor();
  const turns = await page
    .locator(".site")
    .evaluateAll((sites) =>
      sites.map((site) => [site.dataset.site, site.querySelector(".arrow")?.getAttribute("transform")]),
    );
  const turnDeg = (site) => Math.abs(Number(/rotate\((.*)\)/.exec(new Map(turns).get(site))[1]));
  expect(turnDeg("north-ridge") + turnDeg("west-fjord")).toBeLessThan(45);
  expect(turnDeg("high-falls")).toBeGreaterThan(135);
  await card("Incidents").waitFor();
});

test("the report of the New England event opens offline, on a phone too", async ({ skip }) => {
  needs(skip, EXECUTABLE, "chromium", "recordings");
  const path = join(scratchFolder(), "report.html");
  const { code, stdout } = await start([
    EXECUTABLE,
    "analyze",
    shared("events/iso-ne-sub2.csv"),
    "--html",
    path,
    "--json",
  ]).ended;
  expect([code, JSON.parse(stdout).alarms.length]).toEqual([0, 1]);
  const { page, card, press, open, state, chart } = await browse(pathToFileURL(path).href, {
    offline: true,
    hasTouch: true,
    viewport: { width: 375, height: 700 },
  });
  const overflowPx = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  await state(/1\.1\d Hz .*oscillation/);
  await page.locator(".flows .source").filter({ hasText: "Sub:2:Ln:2" }).waitFor();
  await until(async () => (await page.locator("canvas").count()) === 4);
  const [whole, amplitude] = [chart("The whole recording of Sub:2:Ln:2.P"), chart("Amplitude over time")];
  expect(await whole.span()).toEqual([0, expect.closeTo(180, 0)]);
  await whole.tap(0.5);
  expect(await whole.readout()).toMatch(/-25\d to -1[23]\d MW/);
  expect(await amplitude.readout()).toMatch(/^90 s\s+6\d(\.\d)? MW$/);
  await whole.tap(0.9);
  await until(async () => /^16\d\.\d s\s+-19\d MW/.test(await whole.readout()));
  await whole.drag(1 / 3, 2 / 3);
  expect((await amplitude.span()).map((time) => Math.round(time / 10))).toEqual([6, 12]);
  await press("Zoom out");
  await until(async () => (await amplitude.span())[0] === 0);
  expect(await card(/^Alarm 1/).innerText()).toMatch(/alarm over 5 MW\s+▼\s+raised\s+○\s+cleared/);
  expect(await overflowPx()).toBeLessThanOrEqual(0);
  await open("Analysis");
  await page.getByRole("img", { name: /^Spectrogram of Sub:2/ }).waitFor();
  await open("Events");
  expect(await card("Events").innerText()).toMatch(/cleared[\s\S]*raised/);
  expect(await overflowPx()).toBeLessThanOrEqual(0);
  await open("Thresholds");
  expect(await page.getByLabel("Active power, MW").inputValue()).toBe("5");
});

test("the report of a study shows its statistics, groups and fits", async ({ skip }) => {
  needs(skip, EXECUTABLE, "chromium");
  const folder = scratchFolder();
  await start([EXECUTABLE, "cases", folder, "--count", "3"]).ended;
  const path = join(folder, "study.html");
  await start([
    EXECUTABLE,
    "ringdown",
    ...[1, 2, 3].map((number) => join(folder, `case-00${number}.csv`)),
    "--html",
    path,
  ]).ended;
  const { page, card, open } = await browse(pathToFileURL(path).href, { offline: true, colorScheme: "dark" });
  await card("Groupings").waitFor();
  expect(await page.getByRole("img", { name: /^median/ }).count()).toBe(16);
  await open("Cases");
  await card("Groups").waitFor();
  await until(async () => (await card("Fits").locator("canvas").count()) === 16);
  expect(statSync(path).size).toBeLessThan(600e3);
});

test("a station name that holds markup stays text, and a write without the token changes nothing", async ({ skip }) => {
  needs(skip, EXECUTABLE, "chromium");
  const station = '</script><img src=x onerror="document.title=1">';
  const recording = scenario({ seconds: 3000, forcing: [{ hz: 0.8, mw: 15, from: 60 }] });
  for (const measurement of recording.layout.measurements)
    Object.assign(measurement, { station, name: measurement.name.replace("SIM", station) });
  const ending = new AbortController();
  const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true };
  const device = await startDevice(address, recording, { speed: 15, signal: ending.signal });
  const [port, stateDir] = [await freePort(), scratchFolder()];
  const sources = [{ url: `tcp://127.0.0.1:${device.port}?cfg=3` }];
  const daemon = await startDaemon({ sources, stateDir, http: { listen: `127.0.0.1:${port}` } }, [EXECUTABLE]);
  await until(() => daemon.output.stdout.includes("source streaming"));
  const { page, card, press, open, state } = await browse(`http://127.0.0.1:${port}/`);

  const titled = (title) => until(async () => (await page.title()).includes(title));
  const sounding = (count) => page.waitForFunction((wanted) => window.sounding === wanted, count);
  await page.evaluate(() => {
    window.sounding = 0;
    for (const [name, change] of [
      ["start", 1],
      ["stop", -1],
    ])
      AudioBufferSourceNode.prototype[name] = () => (window.sounding += change);
  });
  await page.getByLabel("Sound").check();

  await state(`on ${station}.North`);
  await page.locator(".state.alarm.unacknowledged").waitFor();
  await titled("ALARM (1 unacknowledged)");
  await sounding(1);
  await press("Acknowledge");
  await page.getByText("A change needs the shared token.").waitFor();
  await page.getByLabel("Token").fill("not-the-token-at-all");
  await press("Sign in");
  await page.getByText("That token has not been accepted.").waitFor();
  expect(daemon.events().filter(({ type }) => type === "acknowledged")).toEqual([]);
  await page.getByLabel("Token").fill(readFileSync(join(stateDir, "http-token"), "utf8"));
  await press("Sign in");
  await card("Alarms").getByText("active, acknowledged").waitFor();
  await page.locator(".state.alarm.acknowledged").waitFor();
  await titled("ALARM (1 acknowledged)");
  await sounding(0);
  await press("Shelve");
  await page.getByLabel("Reason").fill("<img src=x> a test");
  await press("1 hour");
  await state("1 alarm shelved");
  await card("Alarms").getByText("by token (“<img src=x> a test”)").waitFor();
  expect(await page.locator("img").count()).toBe(0);
  await page.reload();
  await titled("(1 shelved)");
  expect(await page.getByLabel("Sound").isChecked()).toBe(true);

  await open("Thresholds");
  await page.getByLabel("Active power, MW").fill("-1");
  await press("Save");
  await page.getByRole("alert").filter({ hasText: "oscillation.amplitudeThresholds.powerMw" }).waitFor();
  await press("Discard");
  await page.getByLabel("Alarm under, %").fill("9");
  await press("Save");
  await page.getByRole("alert").filter({ hasText: "must not be above alertPct" }).waitFor();
  await page.getByLabel("Alarm under, %").fill("2.5");
  await press("Save");
  await page.getByText("1 change in force").waitFor();
  await open("Events");
  await card("Events").getByText("lowDamping.alarmPct from 3 to 2.5").waitFor();
  expect(await card("Events").innerText()).toContain(station);
  expect(await page.locator("img").count()).toBe(0);

  ending.abort();
  await state("Not watching");
  await page.locator(".state.blind").waitFor();
});
