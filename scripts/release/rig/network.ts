/** Two gateways, one for each encoding, with their PMUs, a broker and a hub. */
import { freePort } from "../../peers/ports";
import type { Health, HubSite, SiteEvent } from "./documents";
import { startPmu } from "./pmu";
import type { Program, Rig } from "./rig";
import { GRID } from "./scenario";
import { type Broker, startBroker, startDeadPeer } from "./servers";
import { type Gateway, type Service, startGateway, startHub } from "./services";

export interface Site {
  /** Also the site's name. */
  encoding: "json" | "cbor";
  gateway: Gateway;
  modbusPort: number;
}

export interface Network {
  broker: Broker;
  hub: Service;
  sites: Site[];
  /** Returns once the hub has caught up. The gateways reach the broker only after the first call, as after an outage. */
  playTo(second: number): Promise<void>;
}

/** `sectionsOf` gives further sections of each site's configuration. */
export async function startNetwork(
  rig: Rig,
  programs: { gateway: Program; hub: Program },
  sectionsOf: (site: string) => object = () => ({}),
): Promise<Network> {
  const [broker, deadUrl] = [await startBroker(rig), `mqtt://${await startDeadPeer(rig)}`];
  const mqttOf = (encoding: string, url: string) => ({
    url,
    encoding,
    backlog: { bytesPerS: 1e6, historyEveryS: 10 },
    commands: { enabled: true, maxAgeS: 3600 },
  });

  async function startSite(encoding: Site["encoding"]) {
    const [pmu, modbusPort] = [await startPmu(rig, GRID), await freePort()];
    const gateway = await startGateway(rig, programs.gateway, {
      site: encoding,
      location: { latitude: 59.9, longitude: 10.7 },
      logLevel: "debug",
      sources: [{ url: pmu.url, name: "bay" }],
      mqtt: mqttOf(encoding, deadUrl),
      modbus: { listen: `127.0.0.1:${modbusPort}` },
      captures: { beforeS: 40, afterS: 50 },
      ...sectionsOf(encoding),
    });
    return { encoding, gateway, modbusPort, pmu };
  }

  const [hub, ...sites] = await Promise.all([
    startHub(rig, programs.hub, broker.url),
    startSite("json"),
    startSite("cbor"),
  ]);
  let isConnected = false;

  async function hasCaughtUp({ encoding, gateway }: Site): Promise<boolean> {
    const { uplink } = await gateway.get<Health>("/api/health");
    if (!uplink.connected || uplink.queuedEvents || uplink.queuedHistory) return false;
    const site = (await hub.get<{ sites: HubSite[] }>("/api/sites")).sites.find((each) => each.site === encoding);
    if (site?.problem) throw new Error(`the hub refuses a message in ${encoding}: ${site.problem}`);
    const { events } = await hub.get<{ events: (SiteEvent & { site: string })[] }>("/api/events");
    const heard = events.filter((event) => event.site === encoding);
    return Boolean(site?.health) && heard.length === new Set(broker.payloads(encoding, "events").map(String)).size;
  }

  return {
    broker,
    hub,
    sites,
    async playTo(second) {
      await Promise.all(sites.map(({ pmu, gateway }) => pmu.playTo(second, gateway)));
      if (!isConnected)
        await Promise.all(sites.map(({ encoding, gateway }) => gateway.reload({ mqtt: mqttOf(encoding, broker.url) })));
      isConnected = true;
      for (const site of sites) await rig.until(`the hub to hear all from ${site.encoding}`, () => hasCaughtUp(site));
    },
  };
}
