/** The daemon: sources to the analysis thread, and its outcomes to the log and the broker. */
import { join } from "node:path";
import type { Logger } from "pino";
import { hidePassword } from "../../config/load";
import type { Config } from "../../config/schema";
import { type ClientEvents, type PmuClient, startClient } from "../../drivers/c37118/client";
import { hostMeter } from "../../drivers/host/figures";
import { parseAddress } from "../../drivers/links/address";
import { type Message, startUplink, type Uplink } from "../../drivers/mqtt/uplink";
import { savedConfigFrames } from "../../drivers/recordings/capture";
import { openCounterStore } from "../../drivers/store/counters";
import { version } from "../../package.json";
import { Bulletin } from "../reports/bulletin";
import type { Outcome } from "../reports/outcome";
import { rounded } from "../reports/records";
import { type Publication, topicPath } from "../reports/topics";
import { type AnalysisThread, startAnalysisThread } from "./analysis-thread";
import { logPublication, sparingly } from "./logging";

export interface Gateway {
  stop(): Promise<void>;
}

const SUPERVISION_MS = 1000;
const HEALTH_EVERY_MS = 60_000;
/** After a link has changed state, health goes out this soon. */
const HEALTH_SOON_MS = 2000;

export async function startGateway(config: Config, log: Logger): Promise<Gateway> {
  const addresses = config.sources.map(({ url }) => parseAddress(url));
  const savedConfigs = await Promise.all(addresses.map(savedConfigFrames));
  const { site, mqtt, stateDir } = config;
  const { methods } = config.analysis;
  const warn = sparingly(log);
  const sourceNames = config.sources.map((source) => source.name ?? source.url);
  log.info({ site, version, sources: sourceNames, broker: mqtt ? hidePassword(mqtt.url) : null }, "starting");

  const store = openCounterStore(stateDir, warn);
  const counters = { ...store.initial };
  const bulletin = new Bulletin(
    { site, version, encoding: "json", location: config.location ?? null, methods },
    counters.lastEventSeq,
  );
  const messageOf = ({ topic, payload }: Publication): Message => ({
    topic: topicPath(site, topic),
    payload: JSON.stringify(payload),
  });
  const uplink: Uplink | null = mqtt
    ? startUplink({
        url: mqtt.url,
        clientId: `modewatch-${site}`,
        farewell: messageOf({ topic: "status", payload: { v: 1, state: "offline" } }),
        onState: (connected, problem) => (connected ? log.info("broker connected") : warn(`broker: ${problem}`)),
      })
    : null;

  function publish(publication: Publication): void {
    if (publication.topic === "events") {
      const { payload } = publication;
      counters.lastEventSeq = payload.seq;
      if ("alarm" in payload) counters.lastAlarmId = Math.max(counters.lastAlarmId, payload.alarm.id);
      store.save(counters);
      uplink?.enqueue(messageOf(publication));
    } else uplink?.retain(messageOf(publication));
    logPublication(log, publication);
  }

  function onOutcome(outcome: Outcome): void {
    if (outcome.type === "warning") warn(outcome.message);
    bulletin.take(outcome).forEach(publish);
  }

  bulletin.opening().forEach(publish);
  const analysis: AnalysisThread = startAnalysisThread(
    join(import.meta.dirname, "analysis-worker.cjs"),
    { sourceNames, methods, channels: config.channels, alarms: config.alarms, firstAlarmId: counters.lastAlarmId + 1 },
    onOutcome,
  );

  let healthDueMs = performance.now() + HEALTH_SOON_MS;
  const clients: PmuClient[] = addresses.map((address, source) => {
    let lastProblem: string | null = null;
    const events: ClientEvents = {
      onNote: (message) => warn(`${sourceNames[source]}: ${message}`),
      onStream: ({ layout }) => analysis.send({ type: "layout", source, layout }),
      onSample: (sample) => analysis.send({ type: "sample", source, sample }),
      onState(state, problem) {
        if (state !== "streaming" && problem === lastProblem) return;
        lastProblem = problem;
        if (problem) log.warn({ source: sourceNames[source] }, `source: ${problem}`);
        else log.info({ source: sourceNames[source] }, "source streaming");
        healthDueMs = Math.min(healthDueMs, performance.now() + HEALTH_SOON_MS);
      },
    };
    return startClient(address, events, { configFrames: savedConfigs[source] });
  });

  const readHost = hostMeter(stateDir);
  let stopped = false;
  async function publishHealth(): Promise<void> {
    const host = await readHost();
    if (stopped) return;
    const links = clients.map((client, source) => {
      const status = client.status();
      return {
        name: sourceNames[source],
        ...status,
        silentS: rounded(status.silentS, 1),
        clockOffsetS: status.clockOffsetS === null ? null : rounded(status.clockOffsetS, 3),
        quality: analysis.quality(source),
      };
    });
    const uplinkStatus = uplink?.status() ?? { connected: false, queuedEvents: 0, droppedEvents: 0 };
    const time = Math.round(Date.now() / 1000);
    publish({
      topic: "health",
      payload: {
        v: 1,
        time,
        links,
        analysis: analysis.health(),
        uplink: uplinkStatus,
        storeProblem: store.problem(),
        host,
      },
    });
  }

  const supervision = setInterval(() => {
    for (const [source, client] of clients.entries()) {
      const { silentS, problem } = client.status();
      const report = { silentS, problem, hostTime: Date.now() / 1000, uptimeS: performance.now() / 1000 };
      analysis.send({ type: "link", source, report });
    }
    if (performance.now() < healthDueMs) return;
    healthDueMs = performance.now() + HEALTH_EVERY_MS;
    void publishHealth();
  }, SUPERVISION_MS);

  return {
    async stop() {
      stopped = true;
      clearInterval(supervision);
      for (const client of clients) client.stop();
      await analysis.stop();
      await uplink?.close();
      log.info("stopped");
    },
  };
}
