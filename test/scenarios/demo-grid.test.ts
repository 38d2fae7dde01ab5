import { expect, test } from "vitest";
import { settingsSchema } from "../../config/schema";
import { analyseSite, joinSites } from "../../daemon/offline/sites";
import { plantRules, siteRecording } from "../../drivers/simulator/network-site";
import { TOUR_NETWORK } from "../../drivers/simulator/tour";

async function sitesOf(network, seconds, buses = network.buses) {
  const sites = [];
  for (const bus of buses) {
    const recording = { name: bus.name, ...siteRecording(network, bus, seconds) };
    sites.push(await analyseSite(bus.name, recording, settingsSchema.parse({ channels: plantRules(bus) })));
  }
  return sites;
}

test("with two to six of the demo's sites, one incident names Ridge Hydro, and the other plants damp it", async () => {
  const sites = await sitesOf(TOUR_NETWORK, 130);
  for (const count of [2, 3, 4, 5, 6]) {
    const { incidents } = joinSites(sites.slice(0, count));
    const origin = { site: "north-ridge", plant: "Ridge Hydro", control: "active-power" };
    expect(incidents).toMatchObject([{ frequencyHz: expect.closeTo(0.77, 1), origin }]);
    expect(incidents[0].sites).toHaveLength(count);
    const others = incidents[0].sites.flatMap(({ site, plants = [] }) => (site === "north-ridge" ? [] : plants));
    expect(others.map(({ role }) => role)).toEqual(Array(Math.min(count, 5) - 1).fill("damping"));
  }
  const amplitudes = joinSites(sites).incidents[0].sites.map(({ amplitude }) => amplitude);
  expect(Math.max(...amplitudes) / Math.min(...amplitudes)).toBeGreaterThan(5);
});

test("the forcing is seen to decay before it clears", async () => {
  const network = { ...TOUR_NETWORK, forcing: { ...TOUR_NETWORK.forcing, easesAt: 100, to: 220 } };
  const [{ messages }] = await sitesOf(network, 270, network.buses.slice(0, 1));
  const events = messages.flatMap(({ publication: { topic, payload } }) => (topic === "events" ? payload : []));
  expect(events.slice(-2)).toMatchObject([{ type: "changed", alarm: { trend: "decaying" } }, { type: "cleared" }]);
});

test("with negative damping, the north oscillates against the south at 0.42 Hz", async () => {
  const forcing = { ...TOUR_NETWORK.forcing, mw: 0 };
  const network = { ...TOUR_NETWORK, forcing, instability: { from: 40, to: 220 } };
  const { incidents, modes } = joinSites(await sitesOf(network, 140, network.buses.slice(0, 2)));
  expect(incidents).toMatchObject([{ frequencyHz: expect.closeTo(0.42, 1.5), level: "alarm" }]);
  const { shape } = modes.find((mode) => mode.shape.length === 2);
  expect(Math.abs(shape[1].angleDeg)).toBeGreaterThan(150);
});
