/** What the daemon's parts share: the streams, the analysis and the alarm board. It calls each part as things happen. */
import { join } from "node:path";
import type { Logger } from "pino";
import type { Config } from "../../config/schema";
import type { FormerStreams } from "../../drivers/samples/renumbering";
import type { Disk } from "../../drivers/store/disk";
import { version } from "../../package.json";
import { isAnyStreamUsable } from "../analysis/alarms/annunciator";
import type { Outcome } from "../analysis/pipeline/outcome";
import type { PipelineSettings } from "../analysis/pipeline/settings";
import { overrideText } from "../page/documents/thresholds";
import { type OperatorAction, Publications, type SiteFacts } from "../reports/mqtt/publications";
import { eventsIn, type PartsHealth, type Publication } from "../reports/mqtt/topics";
import { type CommandReply, execute } from "../reports/operator/commands";
import { BaselineRecorder } from "./baseline/recorder";
import { Streams } from "./inputs/streams";
import type { SparingLog } from "./log/sparing-log";
import { now } from "./now";
import type { Part } from "./part";
import type { Setup } from "./setup";
import type { State } from "./state/state";
import type { Stored } from "./state/stored";
import { healthOf, linkRecord, startHealth } from "./status/health";
import { Latest } from "./status/latest";
import type { Observed } from "./status/overview";
import { VitalSigns } from "./status/vital-signs";
import { type AnalysisThread, startAnalysisThread } from "./threads/analysis-thread";

export interface Core extends Observed {
  log: SparingLog;
  streams: Streams;
  analysis: AnalysisThread;
  state: State;
  disk: Disk;
  ownToken: Stored["ownToken"];
  baseline: BaselineRecorder;
  /** Carries out an operator's command, and publishes the events that it causes. `by` is who sent it. */
  obey(request: unknown, by: string | null): CommandReply;
  /** The same, but the reply waits a little for the events to be saved, so that a crash does not undo what it confirms. */
  obeyAndSave(request: unknown, by: string | null): Promise<CommandReply>;
  /** Publishes an event for something that a person did. */
  record(action: OperatorAction): void;
  /** The publications that a new uplink must send first. */
  present(): Publication[];
  /** The part that brings the board, `latest` and `vitals` up to date with each outcome, and publishes what is due. */
  publishing: Part;
  /** The part that publishes the health record. */
  healthReporter: Part;
  /** Connects the streams and starts the parts. Call it once, straight after `startCore`. */
  run(parts: Part[]): Promise<void>;
  follow(setup: Setup): Promise<void>;
  stop(): Promise<void>;
}

const SUPERVISION_MS = 1000;
/** A sound disk needs a small part of this. Neither an operator nor a stop waits longer for one that is not. */
const SAVE_WAIT_MS = 1000;

export function startCore(
  firstSetup: Setup,
  { disk, state, thresholds, ownToken }: Stored,
  fullLog: Logger,
  log: SparingLog,
  onAlive?: () => void,
): Core {
  let setup = firstSetup;
  let parts: Part[] = [];
  let supervision: NodeJS.Timeout | undefined;
  let replies = 0;
  let isStopping = false;
  const config = (): Config => setup.config;
  const { stateDir } = config();
  const { board, firstAlarmId, carryOver } = state;
  if (board.listed().length > 0) fullLog.info({ alarms: board.listed() }, "alarms restored");
  const publications = new Publications(factsOf(setup), state.lastEventSeq, board, config().procedures);
  const baseline = new BaselineRecorder(() => ({ stateDir, ...config().baseline }), log.warn);
  const latest = new Latest();
  const vitals = new VitalSigns(() => isAnyStreamUsable(board.listed(), setup.streamNames));
  thresholds.onChange = (changed) => {
    reconfigureAnalysis([...setup.streamNames.keys()]);
    record({ type: "thresholds", thresholds: changed });
  };
  const analysis = startAnalysisThread(
    join(import.meta.dirname, "analysis-worker.cjs"),
    { ...analysisSettings(), workers: config().analysis.workers, firstAlarmId, carryOver },
    (outcome) => {
      for (const part of parts) part.takeOutcome?.(outcome);
    },
  );
  const streams = new Streams(log, {
    onStream(index, stream) {
      analysis.send({ type: "layout", stream: index, layout: stream.layout });
      publish(publications.locate(stream.config.pmus.find((pmu) => pmu.location)?.location));
      for (const part of parts) part.takeStream?.(index, stream);
    },
    onSample(index, sample) {
      analysis.send({ type: "sample", stream: index, sample });
      for (const part of parts) part.takeSample?.(index, sample);
    },
    onChange: () => healthReporter.soon(),
  });
  const healthReporter = startHealth(config, health, (payload) => publish([{ topic: "health", payload }]));

  function analysisSettings(): PipelineSettings {
    const { channels, analysis } = config();
    return { streamNames: setup.streamNames, methods: analysis.methods, channels, alarms: thresholds.inForce };
  }

  function reconfigureAnalysis(formerStreams: FormerStreams): void {
    analysis.setWorkers(config().analysis.workers);
    analysis.send({ type: "settings", settings: analysisSettings(), formerStreams });
  }

  function publishOutcome(outcome: Outcome): void {
    publish(publications.take(outcome));
    latest.take(outcome);
    if (outcome.type === "update") vitals.noteUpdate(now().uptimeS);
  }

  function publish(due: Publication[]): void {
    const events = eventsIn(due);
    state.noteEvents(events, now());
    if (events.length > 0) for (const part of parts) part.takeEvents?.(events);
    for (const part of parts) part.takePublications?.(due);
  }

  function record(action: OperatorAction): void {
    publish([publications.record(board.state(now()).frameTime ?? now().hostTime, action)]);
  }

  function eventsSaved(): Promise<void> {
    return disk.waitFor(state.eventsSaved(), SAVE_WAIT_MS).catch(() => {});
  }

  function obey(request: unknown, by: string | null): CommandReply {
    const [reply, events] = execute(board, request, now(), by, config().procedures);
    publish(publications.announce(events));
    return reply;
  }

  async function obeyAndSave(request: unknown, by: string | null): Promise<CommandReply> {
    const reply = obey(request, by);
    if (reply.ok && reply.changed.length > 0) await eventsSaved();
    return reply;
  }

  function health(): PartsHealth {
    const links = streams.statuses().map((link, index) => ({ ...linkRecord(link), quality: analysis.quality(index) }));
    const valid = vitals.isValid(now().uptimeS);
    return healthOf({ links, analysis: analysis.health(), valid, setupProblems: latest.setupProblems }, parts);
  }

  function supervise(): void {
    for (const [index, { silentS, problem }] of streams.statuses().entries())
      analysis.send({ type: "link", stream: index, report: { silentS, problem, ...now() } });
    publish(publications.announce(board.advance(now())));
    vitals.noteThread(analysis.replies(), analysis.health().lagS);
    for (const part of parts) part.supervise?.();
    log.supervise();
    if (analysis.replies() > replies && analysis.isSteady()) onAlive?.();
    replies = analysis.replies();
  }

  function startParts(formerStreams: FormerStreams): Promise<unknown> {
    for (const doubt of setup.doubts) log.warn(doubt);
    return Promise.all(parts.map((part) => part.follow?.(setup, formerStreams)));
  }

  async function run(list: Part[]): Promise<void> {
    parts = list;
    await startParts(streams.follow(setup.streams));
    // Called at once, so that the relays show the restored alarms before any frame has come.
    supervise();
    supervision = setInterval(supervise, SUPERVISION_MS);
  }

  async function follow(next: Setup): Promise<void> {
    if (isStopping) throw new Error("the daemon is stopping");
    setup = next;
    fullLog.level = config().logLevel;
    const formerStreams = streams.follow(setup.streams);
    const changed = thresholds.follow(config().alarms);
    reconfigureAnalysis(formerStreams);
    const described = [
      ...publications.describe(factsOf(setup)),
      ...publications.setProcedures(config().procedures ?? {}),
    ];
    // The parts follow before anything is published, so that an uplink which is being replaced never names the new site.
    const following = startParts(formerStreams);
    publish(described);
    if (changed) record({ type: "thresholds", thresholds: changed });
    await following;
    healthReporter.soon();
  }

  async function stop(): Promise<void> {
    isStopping = true;
    clearInterval(supervision);
    streams.stop();
    await Promise.all([analysis.stop(), ...parts.map((part) => part.stop?.())]);
    const saving = state.saveAll(now());
    // The uplink can deliver the last events only once they are on disk.
    await eventsSaved();
    await Promise.all([saving, ...parts.toReversed().map((part) => part.close?.())]);
    fullLog.info("stopped");
  }

  return {
    ...{ config, log, streams, analysis, state, disk, baseline, board, thresholds, latest, vitals },
    notes: () => [overrideText(thresholds.document()) ?? [], setup.doubts, streams.notes(), latest.notes].flat(),
    ...{ health, ownToken, obey, obeyAndSave, record, run, follow, stop },
    present: () => publications.present(),
    publishing: { takeOutcome: publishOutcome },
    healthReporter,
  };
}

function factsOf({ config: { site, mqtt, location, analysis }, streamNames }: Setup): SiteFacts {
  const encoding = mqtt?.encoding ?? "json";
  const acceptsCommands = mqtt?.commands.enabled ?? false;
  return {
    site,
    version,
    encoding,
    location: location ?? null,
    methods: analysis.methods,
    sources: streamNames,
    acceptsCommands,
  };
}
