/** The daemon: sources to the analysis thread, and its outcomes to the log, the broker, the outputs and the disk. */
import { join } from "node:path";
import type { Logger } from "pino";
import { hidePasswords } from "../../config/load";
import type { Config } from "../../config/schema";
import type { Recorder } from "../../drivers/captures/recorder";
import { serveControl } from "../../drivers/control/socket";
import type { FormerSources } from "../../drivers/samples/renumbering";
import { version } from "../../package.json";
import { Bulletin, type Deed, type SiteFacts } from "../reports/bulletin";
import { type CommandReply, execute, refusal } from "../reports/commands";
import type { Outcome } from "../reports/outcome";
import { problemsOf } from "../reports/payloads";
import type { Publication } from "../reports/topics";
import type { GatewayOverview } from "../views/documents";
import { startAnalysisThread } from "./analysis-thread";
import { openBrokerSide } from "./broker-side";
import { capturesFolder, describeStream, recorderFor, triggerOf } from "./captures";
import { linkRecord, type Parts, startHealth } from "./health";
import { Latest } from "./latest";
import { logPublication } from "./logging";
import { now } from "./now";
import { openOutbox } from "./outbox";
import { openOutputs } from "./outputs";
import { overviewOf } from "./overview";
import { openPageSide } from "./page-side";
import type { PipelineSettings } from "./pipeline";
import { Reloader, type ReloadReply } from "./reloader";
import { prepare, type Setup } from "./setup";
import { Sources } from "./sources";
import { sparingly } from "./sparing-log";
import { openState } from "./state";
import { ThresholdKeeper } from "./threshold-keeper";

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
  log.info({ site, version, sources: setup.sourceNames, broker: mqtt ? hidePasswords(mqtt.url) : null }, "starting");

  const outbox = openOutbox(config(), warn);
  const state = openState(stateDir, now(), warn, outbox);
  const { board, firstAlarmId, carryOver } = state;
  if (board.listed().length > 0) log.info({ alarms: board.listed() }, "alarms restored");
  const bulletin = new Bulletin(factsOf(setup), state.lastEventSeq, board);
  const latest = new Latest();
  const thresholds = new ThresholdKeeper(stateDir, config().alarms, warn, (changed) => {
    reconfigureAnalysis([...setup.sourceNames.keys()]);
    record({ type: "thresholds", thresholds: changed });
  });
  const analysis = startAnalysisThread(
    join(import.meta.dirname, "analysis-worker.cjs"),
    { ...analysisSettings(), workers: config().analysis.workers, firstAlarmId, carryOver },
    onOutcome,
  );
  const sources = new Sources(sparing, {
    onStream(source, stream) {
      analysis.send({ type: "layout", source, layout: stream.layout });
      publish(bulletin.locate(stream.config.pmus.find((pmu) => pmu.location)?.location));
      if (recorder) describeStream(recorder, source, stream);
    },
    onSample(source, sample) {
      analysis.send({ type: "sample", source, sample });
      recorder?.push(source, sample);
    },
    onChange: () => health.soon(),
  });
  const broker = openBrokerSide({
    outbox,
    log: sparing,
    capturesFolder: capturesFolder(stateDir),
    obey,
    record: (command) => record({ type: "command", command }),
    present: () => bulletin.present(),
  });
  const outputs = openOutputs({ board, latest, warn, isFaulty: () => problemsOf(parts()).some(Boolean) });
  const observed = { config, board, thresholds, latest, parts, vitals: outputs.vitals };
  const page = openPageSide({ ...observed, traces: analysis.traces, obey }, sparing);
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
    const formerSources = sources.follow(setup.sources);
    const changed = thresholds.follow(config().alarms);
    reconfigureAnalysis(formerSources);
    const described = bulletin.describe(factsOf(setup));
    // First, so that an uplink which is being replaced is told nothing of the new site.
    const following = startParts(formerSources);
    publish(described);
    if (changed) record({ type: "thresholds", thresholds: changed });
    await following;
    health.soon();
  }

  function startParts(formerSources: FormerSources): Promise<unknown> {
    recorder = recorderFor(setup, sparing, recorder, { formerSources, streams: sources.streams() });
    return Promise.all([broker, outputs, page].map((part) => part.follow(setup)));
  }

  function analysisSettings(): PipelineSettings {
    const { channels, analysis } = config();
    return { sourceNames: setup.sourceNames, methods: analysis.methods, channels, alarms: thresholds.inForce };
  }

  function reconfigureAnalysis(formerSources: FormerSources): void {
    analysis.setWorkers(config().analysis.workers);
    analysis.send({ type: "settings", settings: analysisSettings(), formerSources });
  }

  function publish(publications: Publication[]): void {
    const events = publications.flatMap(({ topic, payload }) => (topic === "events" ? payload : []));
    state.noteEvents(events, now());
    if (events.length > 0) outputs.noteEvents(events);
    for (const publication of publications) {
      broker.publish(publication);
      logPublication(log, sparing, publication);
    }
    if (events.length > 0) page.takeEvents(events);
  }

  function record(deed: Deed): void {
    publish([bulletin.record(board.state(now()).frameTime ?? now().hostTime, deed)]);
  }

  function onOutcome(outcome: Outcome): void {
    const trigger = triggerOf(outcome, board.carried());
    if (trigger) recorder?.trigger(trigger, analysis.skewS);
    publish(bulletin.take(outcome));
    latest.take(outcome);
    if (outcome.type === "step") outputs.noteStep();
    page.takeOutcome(outcome);
    if (outcome.type === "levels") state.noteLevels(outcome.levels);
    if (outcome.type === "warning") warn(outcome.message);
  }

  function obey(request: unknown): CommandReply {
    const [reply, events] = execute(board, request, now());
    publish(bulletin.announce(events));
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
      analysis.send({ type: "link", source, report: { silentS, problem, ...now() } });
    publish(bulletin.announce(board.advance(now())));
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

function factsOf({ config: { site, mqtt, location, analysis }, sourceNames }: Setup): SiteFacts {
  const encoding = mqtt?.encoding ?? "json";
  return { site, version, encoding, location: location ?? null, methods: analysis.methods, sources: sourceNames };
}
