import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pino } from "pino";
import { configSchema } from "../../../config/schema";
import { tokenIn } from "../../../drivers/http/secrets";
import { freePort } from "../../../drivers/links/tcp";
import { startBroker } from "../../../drivers/mqtt/broker";
import { InputError } from "../../../drivers/samples/input-error";
import { startDevice } from "../../../drivers/simulator/device";
import { simulatedRecording } from "../../../drivers/simulator/grid";
import { plantRules, siteRecording } from "../../../drivers/simulator/network-site";
import { networkTourText, TOUR, TOUR_NETWORK, tourText } from "../../../drivers/simulator/tour";
import { startGateway } from "../../gateway/gateway";
import { ownTokenPath } from "../../gateway/state/paths";
import { DEFAULT_STALE_S } from "../../hub/model/staleness";
import { startHubServer } from "../../hub/service/server";
import { interruption } from "../interruption";
import { showFeed } from "./demo-feed";

export interface DemoOptions {
  sites: number;
  speed: number;
  port?: number;
}

const HOST = "127.0.0.1";
const USUAL_PORT = 8080;
const TOKEN_BYTES = 16;

export async function demo({ sites: count, speed, port: askedPort }: DemoOptions): Promise<void> {
  const { buses } = TOUR_NETWORK;
  if (count < 1 || count > buses.length) throw new InputError(`--sites must be 1 to ${buses.length}`);
  const firstPort = await freePort(askedPort ?? USUAL_PORT).catch(() => {
    if (askedPort !== undefined) throw new InputError(`--port: ${askedPort} is in use, or is no port`);
    return freePort();
  });
  const signal = interruption();
  const start = Math.floor(Date.now() / 1000);
  const broker = await startBroker();
  const folder = await mkdtemp(join(tmpdir(), "modewatch-demo-"));
  const stops: (() => Promise<unknown>)[] = [];
  try {
    const sites =
      count > 1
        ? buses.slice(0, count).map((bus) => ({
            ...bus,
            recording: siteRecording(TOUR_NETWORK, bus, Number.POSITIVE_INFINITY),
            channels: plantRules(bus),
          }))
        : [{ name: "demo", location: buses[0].location, recording: simulatedRecording(TOUR), channels: [] }];
    let startClock = (_atMs: number): void => {};
    const clock = count > 1 ? new Promise<number>((resolve) => (startClock = resolve)) : undefined;
    const address = { transport: "tcp", host: HOST, port: 0, idCode: null, commanded: true } as const;
    const devices = await Promise.all(
      sites.map(({ recording, location }) =>
        startDevice(address, recording, { speed, start, clock, location, signal }),
      ),
    );
    const pmus =
      count > 1 ? `${count} simulated PMUs play` : `A simulated PMU on tcp://${HOST}:${devices[0].port} plays`;
    const tour = count > 1 ? networkTourText() : tourText();
    console.log(`${pmus} this grid at ${speed} times real speed:\n  ${tour.join("\n  ")}\n`);

    if (count > 1) {
      const token = randomBytes(TOKEN_BYTES).toString("hex");
      const http = { host: HOST, port: firstPort, token, guardsReads: false, hosts: [] };
      const options = {
        urls: [broker.url],
        access: {},
        staleS: DEFAULT_STALE_S,
        stateDir: join(folder, "hub"),
        http,
        onBroker() {},
        warn: console.error,
      };
      stops.push((await startHubServer(options)).close);
      console.log(`The hub's page: http://${HOST}:${firstPort}/#token=${token}`);
    }
    for (const [index, { name, channels }] of sites.entries()) {
      const [port, stateDir] = [count > 1 ? await freePort() : firstPort, join(folder, name)];
      const config = configSchema.parse({
        site: name,
        // CFG-3 holds the site's position.
        sources: [{ name: "Simulated PMU", url: `tcp://${HOST}:${devices[index].port}?cfg=3` }],
        channels,
        mqtt: { url: broker.url, commands: { enabled: count > 1 } },
        http: { listen: `${HOST}:${port}` },
        stateDir,
        logLevel: "silent",
      });
      stops.push((await startGateway({ readConfig: () => config, log: pino() })).stop);
      // The token lasts only as long as this demo.
      console.log(
        `The page${count > 1 ? ` of ${name}` : ""}: http://${HOST}:${port}/#token=${tokenIn(ownTokenPath(stateDir), "stateDir")}`,
      );
    }
    console.log(`\nThe daemon publishes to ${broker.url}. A subscriber there receives what follows. Ctrl-C ends it.\n`);
    const subscriber = await showFeed(broker.url, count > 1 ? "modewatch/+/events" : "modewatch/demo/+", start);
    stops.unshift(() => subscriber.endAsync(true));
    startClock(performance.now());
    await Promise.all(devices.map(({ done }) => done));
  } finally {
    for (const stop of stops.reverse()) await stop();
    await broker.close();
    await rm(folder, { recursive: true });
  }
}
