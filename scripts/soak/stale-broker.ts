/** The site fails over and raises an alarm, and then its first broker returns with what it retained before. */
import { dirname } from "node:path";
import { setTimeout } from "node:timers/promises";
import { DEFAULT_STALE_S } from "../../daemon/hub/model/staleness";
import { startHubServer } from "../../daemon/hub/service/server";
import { freePort, PROGRAM } from "../peers/programs";
import type { Rig } from "./rig";

/** Long enough for a data alarm. */
const SILENCE_S = 40;
/** Long enough for the retained messages to follow the hub's subscription. */
const RETAINED_MS = 200;

export async function staleBrokerReturns(rig: Rig): Promise<void> {
  const { broker, standby, daemon } = rig;
  const untilAt = (index: number): Promise<void> =>
    rig.untilHealth(
      `broker ${index} has every event`,
      ({ uplink }) => uplink.broker === index && uplink.queuedEvents === 0,
    );
  for (const name of ["broker", "syncs"]) await rig.end(name);
  await untilAt(0);
  await standby.run();
  const http = { host: "127.0.0.1", port: await freePort(), token: null, guardsReads: false, hosts: [] };
  const urls = [broker.url, standby.url];
  const server = await startHubServer({
    bundleFolder: dirname(PROGRAM),
    urls,
    access: {},
    staleS: DEFAULT_STALE_S,
    http,
    onBroker() {},
    warn() {},
  });
  const siteAtHub = () => server.hub.sites(Date.now() / 1000).find(({ site }) => site === "soak");
  const newestId = (alarms: { id: number }[] = []): number => Math.max(0, ...alarms.map(({ id }) => id));
  const newestAtSite = async (): Promise<number> =>
    newestId(((await daemon.ask({ command: "list" })) as { alarms: { id: number }[] }).alarms);
  try {
    await rig.catchUp();
    await untilAt(0);
    const oldId = await newestAtSite();
    await broker.saveAndKill();
    await rig.skip(SILENCE_S);
    await rig.play(SILENCE_S);
    await untilAt(1);
    await rig.until("the hub shows the new alarm", () => newestId(siteAtHub()?.alarms) > oldId);
    await broker.run();
    await rig.until("the hub is back at the first broker", () => server.broker().problem === null);
    await setTimeout(RETAINED_MS);
    if (newestId(siteAtHub()?.alarms) <= oldId || siteAtHub()?.state !== "online")
      throw new Error("an outdated retained message has replaced a newer one at the hub");
  } finally {
    await server.close();
  }
  await standby.stop();
  await untilAt(0);
  await rig.skip(0);
}
