import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { hashPassword } from "../../drivers/http/passwords";
import { changeUsers } from "../../drivers/http/users-file";
import { startDevice } from "../../drivers/simulator/device";
import { browse } from "../support/browser";
import { scratchFolder } from "../support/files";
import { startDaemon } from "../support/live";
import { startMosquitto } from "../support/mosquitto";
import { needs, ROOT } from "../support/needs";
import { freePort, start, until } from "../support/processes";
import { altered, scenario } from "../support/scenario";

const EXECUTABLE = join(ROOT, "dist", `modewatch-linux-${process.arch}`);
const PASSWORD = "correct horse";
const OPERATOR = "<img src=x>Olav";
const REASON = "<img src=y> called the plant";

/** A site whose forcing goes on until the test lets it fade. */
async function startSite(site, mw, broker) {
  const forcing = { hz: 0.8, mw, from: 60 };
  const state = { isFading: false };
  const recording = altered(scenario({ seconds: 9000, forcing: [forcing] }), (sample) => {
    if (state.isFading) forcing.mw *= 0.998;
    return sample;
  });
  const ending = new AbortController();
  onTestFinished(() => ending.abort());
  const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true };
  const device = await startDevice(address, recording, { speed: 12, signal: ending.signal });
  const daemon = await startDaemon({
    site,
    sources: [{ url: `tcp://127.0.0.1:${device.port}` }],
    channels: [{ match: "SIM.North", plant: `${site} Hydro` }],
    mqtt: { url: broker.url, commands: { enabled: true } },
    captures: { beforeS: 5, afterS: 1 },
    procedures: { oscillation: "Call the plant's operator." },
    alarms: { lostData: { onDelayS: 4 } },
  });
  return { daemon, state, blind: () => ending.abort() };
}

async function startGrid(sizesMw) {
  const [broker, port, stateDir] = [await startMosquitto(), await freePort(), scratchFolder()];
  const [usersFile, scrypt] = [join(scratchFolder(), "users.json"), await hashPassword(PASSWORD)];
  await changeUsers(usersFile, () => [
    { name: "vera", role: "viewer", scrypt },
    { name: OPERATOR, role: "operator", scrypt },
  ]);
  async function startHub() {
    const flags = ["--mqtt", broker.url, "--listen", `${port}`, "--state-dir", stateDir, "--users-file", usersFile];
    const hub = start([EXECUTABLE, "hub", "--json", ...flags]);
    await until(() => hub.output.stdout.includes('"connected":true'));
    return hub;
  }
  const hub = await startHub();
  const sites = await Promise.all(Object.entries(sizesMw).map(([site, mw]) => startSite(site, mw, broker)));
  const browser = await browse(`http://127.0.0.1:${port}/`);
  async function signIn(name) {
    await browser.press("Sign in");
    await browser.page.getByLabel("Name").fill(name);
    await browser.page.getByLabel("Password").fill(PASSWORD);
    await browser.page.keyboard.press("Enter");
    await browser.page.getByRole("button", { name: "Sign out" }).waitFor();
  }
  return { ...browser, hub, startHub, sites, signIn, port };
}

test("an incident is raised, acknowledged by a named operator, decays, clears, and is found after a restart", async ({
  skip,
}) => {
  needs(skip, EXECUTABLE, "chromium", "mosquitto");
  const { page, card, press, open, state, hub, startHub, sites, signIn, port } = await startGrid({
    ridge: 40,
    vale: 15,
  });
  await signIn("vera");
  await state(/ridge: 0\.80 Hz .*2 sites/);
  await card("Incidents").getByText("ridge Hydro at ridge").waitFor();
  expect(await page.title()).toMatch(/ALARM \(1 unacknowledged\)/);
  expect(await card("Incidents").innerText()).toMatch(/Call the plant's operator[\s\S]*A viewer may not/);
  const asViewer = { Authorization: `Basic ${btoa(`vera:${PASSWORD}`)}` };
  const body = JSON.stringify({ command: "acknowledge", incident: 1 });
  expect(
    (await fetch(`http://127.0.0.1:${port}/api/commands`, { method: "POST", headers: asViewer, body })).status,
  ).toBe(403);

  await press("Sign out");
  await signIn(OPERATOR);
  await press("Add a reason");
  await page.getByLabel("Reason").fill(REASON);
  await press("Acknowledge");
  await page.locator(".state.acknowledged").waitFor();
  for (const { daemon } of sites)
    expect(daemon.events().filter(({ type }) => type === "acknowledged")).toMatchObject([
      { by: OPERATOR, reason: REASON },
    ]);
  await open("Open incident 1");
  await card(/^Incident 1/)
    .getByText(`by ${OPERATOR} (“${REASON}”)`)
    .waitFor();
  const nearest = card(/^Sites, nearest/)
    .locator("tbody tr")
    .first();
  expect(await nearest.innerText()).toMatch(/^ridge[\s\S]*SIM\.North[\s\S]*ridge Hydro is causing it/);
  const saved = page.waitForEvent("download", (download) => download.suggestedFilename().endsWith(".cfg"));
  await press("Fetch", nearest);
  expect(readFileSync(await (await saved).path(), "utf8")).toContain("North");

  for (const site of sites) site.state.isFading = true;
  await card(/^Incident 1/)
    .getByText("Getting better")
    .waitFor();
  await state("No incident");

  await hub.stop("SIGKILL");
  await state("No answer from the hub");
  await startHub();
  await open("Incidents");
  await page.getByRole("searchbox").fill("0.80 hydro");
  await open("No. 1");
  await card(/^Incident 1/)
    .getByText(/, cleared \d/)
    .waitFor();
  await page.getByRole("img", { name: "Amplitude over time at each site" }).waitFor();
  await card("Timeline").getByRole("searchbox").fill("acknowledged");
  await until(async () => (await card("Timeline").locator("tbody tr").count()) === 2);
  for (const text of [OPERATOR, REASON]) expect(await card("Timeline").innerText()).toContain(text);
  expect(await page.locator("img").count()).toBe(0);
});

test("a blind site and an offline site look unlike an oscillating one, and their figures show their age", async ({
  skip,
}) => {
  needs(skip, EXECUTABLE, "chromium", "mosquitto");
  const { page, card, open, state, sites } = await startGrid({ ridge: 40, vale: 15 });
  await state(/2 sites/);
  await page.locator(".state.alarm").waitFor();
  sites[0].blind();
  await state(/^\S+ vale: 0\.80 Hz .*1 site blind/);
  await sites[1].daemon.stop("SIGKILL");
  await state(
    "Incident 1 was active when its sites were last watched. Of 2 sites: 1 site offline or stale, 1 site blind.",
  );
  expect(await page.locator(".alarm:is(.state, .badge)").count()).toBe(0);
  expect(await card("Incidents").innerText()).toMatch(/When last watched: .* \d+ s old/);
  await open("Sites");
  const rowOf = (site) => card("Sites").locator("tbody tr").filter({ hasText: site }).innerText();
  expect([await rowOf("ridge"), await rowOf("vale")]).toEqual([
    expect.stringMatching(/blind[\s\S]*40 MW.* \d+ s old/),
    expect.stringMatching(/offline[\s\S]*15 MW.* \d+ s old/),
  ]);
  await open("vale");
  await card("Modes")
    .getByText(/\d+ s old/)
    .first()
    .waitFor();
});
