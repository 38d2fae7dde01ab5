/** The daemon: sources to the analysis thread, and its outcomes to the log, the broker, the outputs and the disk. */
import { join } from "node:path";
import type { Logger } from "pino";
import { hidePasswords } from "../../config/load";
import type { Config } from "../../config/schema";
import { serveControl } from "../../drivers/control/socket";
import { version } from "../../package.json";
import { Bulletin, type Deed } from "../reports/bulletin";
import { type CommandReply, execute, refusal } from "../reports/commands";
import type { Outcome } from "../reports/outcome";
import { problemsOf } from "../reports/payloads";
import type { Publication } from "../reports/topics";
import { startAnalysisThread } from "./analysis-thread";
import { capturesFolder, startRecorder, triggerOf } from "./captures";
import { openCommandDesk } from "./command-desk";
import { linkRecord, type Parts, startHealth } from "./health";
import { sparingly } from "./logging";
import { now } from "./now";
import { openOutbox } from "./outbox";
import { startOutputs } from "./outputs";
import { startPublisher } from "./publisher";
import { ANALYSIS_HEALTH_REQUEST } from "./remote";
import { readSources, startClients } from "./sources";
import { openState } from "./state";
import { ThresholdKeeper } from "./threshold-keeper";

export interface Gateway {
  stop(): Promise<void>;
}

const SUPERVISION_MS = 1000;

export async function startGateway(config: Config, log: Logger): Promise<Gateway> {
  const sources = await readSources(config);
  const { site, mqtt, stateDir, channels, http } = config;
  const connect = mqtt ? (await import("../../drivers/mqtt/uplink")).startUplink : undefined;
  const web = http ? await import("../web/gateway-server") : null;
  const access = http && web?.serverAccess(http);
  const { methods, workers } = config.analysis;
  const warn = sparingly(log);
  const sourceNames = sources.map(({ name }) => name);
  log.info({ site, version, sources: sourceNames, broker: mqtt ? hidePasswords(mqtt.url) : null }, "starting");

  const outbox = openOutbox(config, warn);
  const state = openState(stateDir, now(), warn, outbox);
  const { board, firstAlarmId, carryOver } = state;
  if (board.listed().length > 0) log.info({ alarms: board.listed() }, "alarms restored");
  const encoding = mqtt?.encoding ?? "json";
  const meta = { site, version, encoding, location: config.location ?? null, methods, sources: sourceNames };
  const bulletin = new Bulletin(meta, state.lastEventSeq, board);
  const thresholds = new ThresholdKeeper(stateDir, config.alarms, warn, (changed) => {
    analysis.setThresholds(thresholds.inForce);
    record({ type: "thresholds", thresholds: changed });
  });
  const desk =
    mqtt &&
    openCommandDesk(mqtt.commands, {
      capturesFolder: capturesFolder(stateDir),
      obey,
      record: (command) => record({ type: "command", command }),
      reply: (payload) => publisher.publish({ topic: "reply", payload }),
      warn,
    });
  const publisher = startPublisher(config, {
    connect,
    outbox,
    log,
    warn,
    onCommand: (...message) => desk?.take(...message),
  });
  const outputs = startOutputs(config, { board, sourceNames, warn, isFaulty: () => problemsOf(parts()).some(Boolean) });
  const recorder = startRecorder(config, sourceNames, log, warn);
  const health = startHealth(config, parts, (payload) => publisher.publish({ topic: "health", payload }));
  const answer = (request: unknown): unknown =>
    request === ANALYSIS_HEALTH_REQUEST ? analysis.health() : obey(request);
  const control = serveControl(stateDir, answer, refusal, (problem) => warn(`control socket: ${problem}`));
  const analysis = startAnalysisThread(
    join(import.meta.dirname, "analysis-worker.cjs"),
    { sourceNames, methods, workers, channels, alarms: thresholds.inForce, firstAlarmId, carryOver },
    onOutcome,
  );
  const lent = { config, board, thresholds, parts, vitals: outputs.vitals, traces: analysis.traces, obey };
  const server = access && web?.startGatewayServer(access, lent, warn);
  if (server) log.info({ url: server.url }, "serving the page");
  const clients = startClients(sources, log, {
    onStream(source, stream) {
      analysis.send({ type: "layout", source, layout: stream.layout });
      publish(bulletin.locate(stream.config.pmus.find((pmu) => pmu.location)?.location));
      recorder?.setLayout(source, stream.layout, stream.config.pmus[0]?.nominalHz);
    },
    onSample(source, sample) {
      analysis.send({ type: "sample", source, sample });
      recorder?.push(source, sample);
    },
    onChange: health.soon,
    warn,
  });

  function publish(publications: Publication[]): void {
    const events = publications.flatMap(({ topic, payload }) => (topic === "events" ? payload : []));
    state.noteEvents(events, now());
    if (events.length > 0) outputs.noteEvents(events);
    publications.forEach(publisher.publish);
    if (events.length > 0) server?.takeEvents(events);
  }

  function record(deed: Deed): void {
    publish([bulletin.record(board.state(now()).frameTime ?? now().hostTime, deed)]);
  }

  function onOutcome(outcome: Outcome): void {
    const trigger = triggerOf(outcome, board.carried());
    if (trigger) recorder?.trigger(trigger, analysis.skewS);
    publish(bulletin.take(outcome));
    if (outcome.type === "step") outputs.noteStep(outcome.time, outcome.modes);
    server?.takeOutcome(outcome);
    if (outcome.type === "levels") state.noteLevels(outcome.levels);
    if (outcome.type === "warning") warn(outcome.message);
  }

  function obey(request: unknown): CommandReply {
    const [reply, events] = execute(board, request, now());
    publish(bulletin.announce(events));
    return reply;
  }

  function parts(): Parts {
    return {
      links: clients.map((client, source) => ({
        name: sourceNames[source],
        ...linkRecord(client.status()),
        quality: analysis.quality(source),
      })),
      analysis: analysis.health(),
      uplink: publisher.status(),
      outputs: outputs.health(),
      captures: recorder?.status() ?? null,
      storeProblem: state.problem(),
      controlProblem: control.problem(),
      httpProblem: server?.problem() ?? null,
    };
  }

  function supervise(): void {
    const links = clients.map((client) => client.status());
    for (const [source, { silentS, problem }] of links.entries())
      analysis.send({ type: "link", source, report: { silentS, problem, ...now() } });
    publish(bulletin.announce(board.advance(now())));
    outputs.supervise(analysis.replies(), analysis.health().lagS);
    recorder?.supervise(links.map(({ silentS }) => silentS));
    state.saveIfDue(now());
    health.supervise();
  }

  publish(bulletin.opening());
  // At once, so that the relays show the restored alarms before any frame has come.
  supervise();
  const supervision = setInterval(supervise, SUPERVISION_MS);

  return {
    async stop() {
      health.stop();
      desk?.close();
      clearInterval(supervision);
      for (const client of clients) client.stop();
      await Promise.all([analysis.stop(), control.close(), server?.close()]);
      state.saveAll(now());
      await Promise.all([outputs.close(), recorder?.flush(), publisher.close()]);
      log.info("stopped");
    },
  };
}
