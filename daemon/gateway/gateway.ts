/** The daemon: sources to the analysis thread, and its outcomes to the log, the broker, the outputs and the disk. */
import { join } from "node:path";
import type { Logger } from "pino";
import { hidePasswords } from "../../config/load";
import type { Config } from "../../config/schema";
import type { Recorder } from "../../drivers/captures/recorder";
import { serveControl } from "../../drivers/control/socket";
import type { FormerStreams } from "../../drivers/samples/renumbering";
import { version } from "../../package.json";
import type { Outcome } from "../analysis/pipeline/outcome";
import type { PipelineSettings } from "../analysis/pipeline/settings";
import type { GatewayOverview } from "../page/documents/documents";
import { problemsOf } from "../reports/mqtt/payloads";
import { type OperatorAction, Publications, type SiteFacts } from "../reports/mqtt/publications";
import type { Publication } from "../reports/mqtt/topics";
import { type CommandReply, execute, refusal } from "../reports/operator/commands";
import { openHttpService } from "./http/service";
import { now } from "./now";
import { describeStream, recorderFor, triggerOf } from "./outputs/captures";
import { openOutputs } from "./outputs/outputs";
import { Reloader, type ReloadReply } from "./reloader";
import { prepare, type Setup } from "./setup";
import { openOutbox } from "./state/outbox";
import { capturesFolder } from "./state/paths";
import { openState } from "./state/state";
import { ThresholdStore } from "./state/threshold-store";
import { logPublication } from "./status/event-log";
import { linkRecord, type Parts, startHealth } from "./status/health";
import { Latest } from "./status/latest";
import { overviewOf } from "./status/overview";
import { sparingly } from "./status/sparing-log";
import { Streams } from "./streams";
import { startAnalysisThread } from "./threads/analysis-thread";
import { openUplinkService } from "./uplink/service";

export interface Gateway {
  reload(): Promise<ReloadReply>;
  overview(): GatewayOverview;
  stop(): Promise<void>;
}

const SUPERVISION_MS = 1000;

/**
 * `readConfig` is called at the start and for each reload. `onAlive` is called about once a second, but only if the
 * analysis has answered meanwhile, which it does with frames or without.
 */
export async function startGateway(readConfig: () => Config, log: Logger, onAlive?: () => void): Promise<Gateway> {
  let setup = await prepare(readConfig());
  const config = (): Config => setup.config;
  const { site, stateDir, mqtt, logLevel } = config();
  const sparing = sparingly(log);
  const { warn } = sparing;
  log.level = logLevel;
  log.info({ site, version, sources: setup.streamNames, broker: mqtt ? hidePasswords(mqtt.url) : null }, "starting");

  const outbox = openOutbox(config(), warn);
  const state = openState(stateDir, now(), warn, outbox);
  const { board, firstAlarmId, carryOver } = state;
  if (board.listed().length > 0) log.info({ alarms: board.listed() }, "alarms restored");
  const publications = new Publications(factsOf(setup), state.lastEventSeq, board);
  const latest = new Latest();
  const thresholds = new ThresholdStore(stateDir, config().alarms, warn, (changed) => {
    reconfigureAnalysis([...setup.streamNames.keys()]);
    record({ type: "thresholds", thresholds: changed });
  });
  const analysis = startAnalysisThread(
    join(import.meta.dirname, "analysis-worker.cjs"),
    { ...analysisSettings(), workers: config().analysis.workers, firstAlarmId, carryOver },
    onOutcome,
  );
  const sources = new Streams(sparing, {
    onStream(source, stream) {
      analysis.send({ type: "layout", stream: source, layout: stream.layout });
      publish(publications.locate(stream.config.pmus.find((pmu) => pmu.location)?.location));
      if (recorder) describeStream(recorder, source, stream);
    },
    onSample(source, sample) {
      analysis.send({ type: "sample", stream: source, sample });
      recorder?.push(source, sample);
    },
    onChange: () => health.soon(),
  });
  const broker = openUplinkService({
    outbox,
    log: sparing,
    capturesFolder: capturesFolder(stateDir),
    obey,
    record: (command) => record({ type: "command", command }),
    present: () => publications.present(),
  });
  const outputs = openOutputs({ board, latest, warn, isFaulty: () => problemsOf(parts()).some(Boolean) });
  const observed = { config, board, thresholds, latest, parts, vitals: outputs.vitals };
  const page = openHttpService({ ...observed, traces: analysis.traces, obey }, sparing);
  const health = startHealth(config, parts, (payload) => publish([{ topic: "health", payload }]));
  const reloader = new Reloader({ readConfig, running: config, apply: change, log });
  const control = serveControl(stateDir, answer, refusal, (problem) => warn(`control socket: ${problem}`));
  let recorder: Recorder | null = null;
  let replies = 0;
  let isStopping = false;

  async function change(next: Setup): Promise<void> {
    if (isStopping) throw new Error("the daemon is stopping");
    setup = next;
    log.level = config().logLevel;
    const formerStreams = sources.follow(setup.sources);
    const changed = thresholds.follow(config().alarms);
    reconfigureAnalysis(formerStreams);
    const described = publications.describe(factsOf(setup));
    // First, so that an uplink which is being replaced is told nothing of the new site.
    const following = startParts(formerStreams);
    publish(described);
    if (changed) record({ type: "thresholds", thresholds: changed });
    await following;
    health.soon();
  }

  function startParts(formerStreams: FormerStreams): Promise<unknown> {
    recorder = recorderFor(setup, sparing, recorder, { formerStreams, streams: sources.streams() });
    return Promise.all([broker, outputs, page].map((part) => part.follow(setup)));
  }

  function analysisSettings(): PipelineSettings {
    const { channels, analysis } = config();
    return { streamNames: setup.streamNames, methods: analysis.methods, channels, alarms: thresholds.inForce };
  }

  function reconfigureAnalysis(formerStreams: FormerStreams): void {
    analysis.setWorkers(config().analysis.workers);
    analysis.send({ type: "settings", settings: analysisSettings(), formerStreams });
  }

  function publish(due: Publication[]): void {
    const events = due.flatMap(({ topic, payload }) => (topic === "events" ? payload : []));
    state.noteEvents(events, now());
    if (events.length > 0) outputs.noteEvents(events);
    for (const publication of due) {
      broker.publish(publication);
      logPublication(log, sparing, publication);
    }
    if (events.length > 0) page.takeEvents(events);
  }

  function record(action: OperatorAction): void {
    publish([publications.record(board.state(now()).frameTime ?? now().hostTime, action)]);
  }

  function onOutcome(outcome: Outcome): void {
    const trigger = triggerOf(outcome, board.carried());
    if (trigger) recorder?.trigger(trigger, analysis.skewS);
    publish(publications.take(outcome));
    latest.take(outcome);
    if (outcome.type === "update") outputs.noteUpdate();
    page.takeOutcome(outcome);
    if (outcome.type === "levels") state.noteLevels(outcome.levels);
    if (outcome.type === "warning") warn(outcome.message);
  }

  function obey(request: unknown): CommandReply {
    const [reply, events] = execute(board, request, now());
    publish(publications.announce(events));
    return reply;
  }

  /** The control socket also takes these three, which the broker and the page do not. */
  function answer(request: unknown): unknown {
    if (request === "status") return overviewOf(observed);
    if (request === "health") return parts();
    return request === "reload" ? reloader.reload() : obey(request);
  }

  function parts(): Parts {
    return {
      links: sources.statuses().map((link, source) => ({ ...linkRecord(link), quality: analysis.quality(source) })),
      analysis: analysis.health(),
      uplink: broker.status(),
      outputs: outputs.health(),
      captures: recorder?.status() ?? null,
      storeProblem: state.problem(),
      controlProblem: control.problem(),
      httpProblem: page.problem(),
      configProblem: reloader.problem,
    };
  }

  function supervise(): void {
    const links = sources.statuses();
    for (const [source, { silentS, problem }] of links.entries())
      analysis.send({ type: "link", stream: source, report: { silentS, problem, ...now() } });
    publish(publications.announce(board.advance(now())));
    outputs.supervise(analysis.replies(), analysis.health().lagS);
    recorder?.supervise(links.map(({ silentS }) => silentS));
    state.saveIfDue(now());
    health.supervise();
    sparing.supervise();
    if (analysis.replies() > replies && analysis.isSteady()) onAlive?.();
    replies = analysis.replies();
  }

  await startParts(sources.follow(setup.sources));
  // At once, so that the relays show the restored alarms before any frame has come.
  supervise();
  const supervision = setInterval(supervise, SUPERVISION_MS);

  return {
    reload: () => reloader.reload(),
    overview: () => overviewOf(observed),
    async stop() {
      isStopping = true;
      health.stop();
      broker.stopCommands();
      clearInterval(supervision);
      sources.stop();
      await Promise.all([analysis.stop(), control.close(), page.close()]);
      state.saveAll(now());
      await Promise.all([outputs.close(), recorder?.flush(), broker.close()]);
      log.info("stopped");
    },
  };
}

function factsOf({ config: { site, mqtt, location, analysis }, streamNames }: Setup): SiteFacts {
  const encoding = mqtt?.encoding ?? "json";
  return { site, version, encoding, location: location ?? null, methods: analysis.methods, sources: streamNames };
}
