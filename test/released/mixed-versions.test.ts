import { describe, expect, test } from "vitest";
import { buildOf, fullHashOf, PRESENT_BUILD } from "../../scripts/release/builds";
import { recordedReleases } from "../../scripts/release/records";
import { startNetwork } from "../../scripts/release/rig/network";
import { Rig } from "../../scripts/release/rig/rig";
import { STAGES_S } from "../../scripts/release/rig/scenario";

// Each wait inside these tests has a limit of its own, and says what it waited for.
const options = { timeout: 900_000 };

/** Skips the test where the release cannot be built for want of history, and fails it in CI. */
function releasedBuild(skip, commit) {
  if (fullHashOf(commit)) return buildOf(commit);
  const message = `needs git and the history back to ${commit.slice(0, 7)}; see docs/developer/releases.md`;
  if (process.env.CI === "true") throw new Error(message);
  console.warn(`skipped: ${message}`);
  return skip(message);
}

const within = (value, margin) => (value === null ? null : expect.closeTo(value, -Math.log10(2 * margin)));

/** CBOR keeps four decimals of a frequency, two of a damping and three digits of an amplitude. */
const asTheHubShows = ({ id, channel, unit, nature, frequencyHz, dampingPct, amplitude }) =>
  expect.objectContaining({
    ...{ id, channel, unit, nature },
    frequencyHz: within(frequencyHz, 1e-4),
    dampingPct: within(dampingPct, 0.01),
    amplitude: within(amplitude, amplitude / 100),
  });

async function expectHubToShowSites(rig, { hub, sites }) {
  for (const { encoding, gateway } of sites) {
    const site = await rig.until("the hub to show a streaming link", async () =>
      (await hub.get("/api/sites")).sites.find(
        (each) => each.site === encoding && each.health?.links[0].state === "streaming",
      ),
    );
    expect(site).toMatchObject({ state: "online", encoding, problem: null, location: { latitude: 59.9 } });
    expect(site.health.links).toMatchObject([{ name: "bay" }]);
    expect(site.health.host.processResidentBytes).toBeGreaterThan(1e7);
    expect(site.modes).not.toEqual([]);
    // The gateway's log may reach us later than its message reached the hub.
    await rig.until("the gateway to log the modes that the hub shows", () =>
      gateway.published("modes").some(({ time }) => time >= Math.max(...site.modes.map(({ lastSeen }) => lastSeen))),
    );
    expect(gateway.published("modes").map(({ modes }) => modes.map(asTheHubShows))).toContainEqual(site.modes);
  }
}

async function expectToWorkTogether(programs) {
  await Rig.use(async (rig) => {
    const network = await startNetwork(rig, programs);
    const { broker, hub, sites } = network;
    await network.playTo(STAGES_S.ambient);
    await expectHubToShowSites(rig, network);
    await network.playTo(STAGES_S.sustained);
    await expectHubToShowSites(rig, network);

    const { incidents } = await hub.get("/api/incidents");
    for (const [hz, clearedAt] of [
      [1.6, expect.any(Number)],
      [0.77, null],
    ]) {
      const incident = incidents.find(({ frequencyHz }) => Math.abs(frequencyHz - hz) < 0.05);
      expect(incident).toMatchObject({ level: "alarm", clearedAt });
      expect(new Set(incident.sites.map(({ site }) => site))).toEqual(new Set(["cbor", "json"]));
    }
    const { modes } = await hub.get("/api/modes");
    expect(modes.find(({ frequencyHz }) => Math.abs(frequencyHz - 0.77) < 0.02).shape).toHaveLength(2);

    for (const { encoding, gateway } of sites) {
      const { id } = (await gateway.get("/api/alarms")).alarms.find(({ clearedAt }) => clearedAt === null);
      await gateway.operate("ack", id);
      const [{ acknowledgedAt, shelvedUntil }] = (await gateway.operate("shelve", id)).changed;
      await rig.until("the hub to show the shelf", async () => {
        const alarm = (await hub.get("/api/alarms")).alarms.find((each) => each.site === encoding && each.id === id);
        return alarm?.acknowledgedAt === acknowledgedAt && alarm?.shelvedUntil === shelvedUntil;
      });
      await gateway.stop();
      await rig.until("the hub to see the site go offline", () =>
        hub.lines().some(({ site, state }) => site === encoding && state === "offline"),
      );
      const summary = ({ seq, type, time, alarm }) => [seq, type, time, alarm?.id];
      const heard = (await hub.get("/api/events")).events.filter(({ site }) => site === encoding);
      const sent = new Map(broker.documents(encoding, "events").map((event) => [event.seq, summary(event)]));
      expect(heard.map(summary)).toEqual([...sent.values()]);
    }
    expect((await hub.get("/api/sites")).sites.map(({ problem }) => problem)).toEqual([null, null]);
    await hub.stop();
  });
}

describe.for(recordedReleases())("release $name", ({ release: { commit } }) => {
  test("its gateways work with the present hub, in JSON and CBOR", options, async ({ skip }) => {
    await expectToWorkTogether({ gateway: await releasedBuild(skip, commit), hub: PRESENT_BUILD });
  });

  test("its hub works with the present gateways, in JSON and CBOR", options, async ({ skip }) => {
    await expectToWorkTogether({ gateway: PRESENT_BUILD, hub: await releasedBuild(skip, commit) });
  });
});
