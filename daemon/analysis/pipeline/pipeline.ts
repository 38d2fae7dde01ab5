import type { Layout, Sample } from "../../../drivers/samples/layout";
import type { FormerStreams } from "../../../drivers/samples/renumbering";
import type { Alarm, AlarmEvent, Tick } from "../alarms/alarm";
import {
  activeAlarms,
  advanceWatches,
  atTheirHighestLevel,
  isAboutToTrip,
  isDeciding,
  type Watch,
} from "../alarms/oscillation";
import { restoredWatch } from "../alarms/restore";
import { type Evidence, gatherEvidence } from "../alarms/rules";
import { BandEnergy } from "../detection/band-energy";
import { isBlind } from "../detection/blindness";
import { Thresholds } from "../detection/thresholds";
import { AnglePhasorLog } from "../diagnosis/angle-phasors";
import type { Findings } from "../diagnosis/findings";
import type { MethodCounters } from "../estimators/methods";
import { SpectrumBank, type WorkerPool } from "../estimators/spectrum-bank";
import { BandMeter } from "../modes/baseline/band-meter";
import { Catalogue } from "../modes/catalogue";
import { rememberedModes, restoredTracker } from "../modes/remembered";
import { type TrackerState, trackModes } from "../modes/tracker";
import { infoOf } from "../signals/channel";
import { type ChannelRule, rulesForStream } from "../signals/channels/channel-rules";
import { MAX_GAP_S } from "../signals/history";
import type { StreamQuality } from "../signals/quality/counters";
import { Site } from "../signals/site";
import { historyDelayS } from "../signals/track";
import { AnalysisCycle } from "./analysis-cycle";
import type { Outcome } from "./outcome";
import { withPresentFigures } from "./present-figures";
import type { PipelineOptions, PipelineSettings } from "./settings";
import { idleNotes, setupWarnings } from "./setup-warnings";
import { type LinkReport, StreamSupervision } from "./stream-supervision";
import { type RawTrace, seriesOf, type TraceRequest } from "./traces";
import { UPDATE_S } from "./update-interval";

/** Learned levels and modes are emitted for saving this long after the start, and then this often. */
const LEVELS_DUE_S = { first: 70, later: 600 };
/** No method is skipped within this time before an alarm would clear, so that every method can run again first. */
const DECIDING_S = 10;

/**
 * Takes samples and emits outcomes. Its only clock is the samples' own, so a recording and a live stream give the same
 * results.
 */
export class Pipeline {
  readonly counters: MethodCounters = {};
  /** Set by a caller with a real clock while samples wait too long. The methods then run less often. */
  isBehind = false;
  /**
   * The number of updates at which a method was skipped because the analysis was behind. It keeps its released name.
   */
  skippedSteps = 0;
  /** Callers may read the site, but must not change it. */
  readonly site = new Site();
  private cycle: AnalysisCycle | null = null;
  private tracker: TrackerState;
  private readonly catalogue: Catalogue;
  private watches: Watch[];
  private readonly streams: StreamSupervision;
  private readonly energy: BandEnergy;
  private readonly bands: BandMeter;
  private readonly limits: Thresholds;
  private readonly phasors: AnglePhasorLog;
  private readonly bank: SpectrumBank;
  /** The channels of restored alarms that no stream's layout has listed yet. */
  private readonly awaitedChannels: Set<string | null>;
  private lastUpdate = Number.NaN;
  private levelsDueS = LEVELS_DUE_S.first;
  private nextAlarmId: number;
  private readonly newId = (): number => this.nextAlarmId++;

  constructor(
    private options: PipelineOptions,
    private readonly emit: (outcome: Outcome) => void,
    pool?: WorkerPool,
  ) {
    this.bank = new SpectrumBank(pool);
    const { alarms: settings, streamNames, carryOver = { alarms: [], levels: [] } } = options;
    const dataAlarms = carryOver.alarms.filter(({ kind }) => kind === "data");
    this.streams = new StreamSupervision(this.site, streamNames, settings, dataAlarms, (events) =>
      this.announce(events),
    );
    this.watches = carryOver.alarms
      .filter(({ kind }) => kind !== "data")
      .map((alarm) => restoredWatch(alarm, settings));
    this.awaitedChannels = new Set(carryOver.alarms.map(({ channel }) => channel));
    this.catalogue = new Catalogue(carryOver.modes?.modes ?? []);
    this.tracker = restoredTracker(carryOver.modes);
    this.energy = new BandEnergy(carryOver.levels);
    this.bands = new BandMeter(this.site, this.energy);
    this.limits = new Thresholds({ ...settings.swing, ...settings.lowDamping }, settings.thresholds);
    this.phasors = new AnglePhasorLog(this.site, this.limits);
    this.nextAlarmId = Math.max(options.firstAlarmId, ...carryOver.alarms.map(({ id }) => id + 1));
  }

  setLayout(stream: number, layout: Layout): void {
    if (!this.site.setLayout(stream, layout, this.rulesOf(stream))) return;
    for (const { name } of this.site.channels) this.awaitedChannels.delete(name);
    this.emit({ type: "channels", channels: this.site.channels.map(infoOf) });
    this.warn(setupWarnings(this.site, this.options, [stream]));
    this.emitSetup();
  }

  /** History and modes are kept. Active alarms are judged by the new settings from the next update on. */
  reconfigure(settings: PipelineSettings, formerStreams: FormerStreams): void {
    const { streamNames, methods, alarms } = settings;
    const channelsBefore = JSON.stringify(this.site.channels.map(infoOf));
    this.options = { ...this.options, ...settings };
    this.site.renumber(formerStreams);
    this.streams.renumber(streamNames, formerStreams);
    for (const stream of streamNames.keys()) this.site.setRules(stream, this.rulesOf(stream));
    this.cycle?.setMethods(methods);
    this.streams.settings = alarms;
    this.limits.replace({ ...alarms.swing, ...alarms.lowDamping }, alarms.thresholds);
    const channels = this.site.channels.map(infoOf);
    if (JSON.stringify(channels) !== channelsBefore) this.emit({ type: "channels", channels });
    this.warn(setupWarnings(this.site, settings, [...streamNames.keys()]));
    this.emitSetup();
  }

  /** The traces end at the last update. */
  traces(request: TraceRequest): RawTrace[] {
    return this.cycle ? seriesOf(this.site, this.lastUpdate, request) : [];
  }

  push(stream: number, sample: Sample): void {
    this.site.push(stream, sample);
    this.catchUp();
  }

  supervise(stream: number, report: LinkReport): void {
    this.site.clock.hostTime = report.hostTime;
    this.streams.takeReport(stream, report, {
      time: this.cycle ? this.site.time : report.hostTime,
      newId: this.newId,
    });
  }

  /** Ends a recording. Returns the alarms that are still active, each at the highest level that it reached. */
  finish(): Alarm[] {
    this.site.finish();
    this.catchUp();
    if (this.cycle)
      this.conclude(this.cycle.finish(this.site.time), { time: this.site.time, elapsedS: 0, newId: this.newId });
    return [...atTheirHighestLevel(this.watches), ...this.streams.atTheirWorst];
  }

  quality(stream: number): StreamQuality | null {
    return this.site.track(stream)?.quality() ?? null;
  }

  /**
   * The earliest frame time at which a sample of this stream may trigger the next update. It is infinite if the update
   * is not waiting for this stream.
   */
  dueTime(stream: number): number {
    const track = this.site.track(stream);
    const nextUpdate = this.lastUpdate + UPDATE_S + this.site.clock.skewOf(stream);
    if (!track || !(track.time < nextUpdate)) return Number.POSITIVE_INFINITY;
    const { rateHz } = track.layout;
    return nextUpdate + historyDelayS(rateHz) - 1.5 / rateHz;
  }

  private rulesOf(stream: number): ChannelRule[] {
    return rulesForStream(this.options.channels, this.options.streamNames[stream]);
  }

  private emitSetup(): void {
    const problems = setupWarnings(this.site, this.options, [...this.options.streamNames.keys()]);
    this.emit({ type: "setup", problems, notes: idleNotes(this.streams.idleChannels) });
  }

  private emitModes(): void {
    this.emit({ type: "modes", modes: rememberedModes(this.catalogue, this.tracker) });
  }

  private warn(messages: string[]): void {
    for (const message of messages) this.emit({ type: "warning", message });
  }

  private catchUp(): void {
    const { time } = this.site;
    if (!Number.isFinite(time)) return;
    if (!this.cycle || time < this.lastUpdate || time - this.lastUpdate > MAX_GAP_S + UPDATE_S) this.startOver(time);
    while (this.cycle && this.lastUpdate + UPDATE_S <= time) {
      this.lastUpdate += UPDATE_S;
      const tick = { time: this.lastUpdate, elapsedS: UPDATE_S, newId: this.newId };
      const wereIdle = `${this.streams.idleChannels}`;
      this.streams.update(tick);
      if (`${this.streams.idleChannels}` !== wereIdle) this.emitSetup();
      // An alarm is raised or cleared only on findings as fresh as they would be without a backlog.
      const maySkip = this.isBehind && !isDeciding(this.watches, DECIDING_S);
      const findings = this.cycle.update(tick.time, maySkip, isAboutToTrip(this.watches, UPDATE_S));
      if (findings.skipped) this.skippedSteps++;
      this.conclude(findings, tick);
      this.levelsDueS -= UPDATE_S;
      if (this.levelsDueS > 0) continue;
      this.levelsDueS = LEVELS_DUE_S.later;
      this.emit({ type: "levels", levels: this.energy.levels() });
      this.emitModes();
    }
  }

  /** Called at the start and when time leaps. Alarms, learned levels and the ids of modes are kept. */
  private startOver(time: number): void {
    const { methods, alarms } = this.options;
    const gapS = time - this.lastUpdate;
    if (gapS > 0) this.streams.takeLeap(time, { time: this.lastUpdate + alarms.lostData.onDelayS, newId: this.newId });
    if (gapS < 0) this.warn(["time went backwards, so the analysis started again"]);
    if (gapS > 0) this.cycle?.resume(time);
    else
      this.cycle = new AnalysisCycle(
        this.site,
        methods,
        this.limits,
        this.energy,
        this.counters,
        this.bank,
        this.catalogue,
        time,
      );
    this.lastUpdate = Math.floor(time / UPDATE_S) * UPDATE_S;
  }

  private conclude(findings: Findings, tick: Tick): void {
    this.warn(findings.warnings);
    if (findings.ringdown?.free) this.emit({ type: "ringdown", ringdown: findings.ringdown });
    if (findings.step) this.emit({ type: "level-step", step: findings.step });

    const [tracker, modes] = trackModes(this.tracker, findings.observations, tick.time);
    const hasNews = tracker.nextId > this.tracker.nextId || countKeys(tracker) > countKeys(this.tracker);
    this.tracker = tracker;
    if (hasNews) this.emitModes();
    const evidence = gatherEvidence(findings, { ...this.options.alarms, limits: this.limits });
    const [watches, events] = advanceWatches(this.watches, evidence, tick, (old) => this.cannotRenew(old, tick.time));
    this.watches = watches;
    this.announce(events);
    const alarms = this.alarms();
    this.emit({
      type: "update",
      time: tick.time,
      modes: withPresentFigures(
        this.phasors.attach(modes, tick.time),
        findings.oscillations,
        alarms,
        this.site,
        tick.time,
      ),
      alarms,
      outliers: tracker.outliers,
      flows: findings.oscillations.flatMap(({ frequencyHz, location }) =>
        location ? { frequencyHz, lines: location.lines } : [],
      ),
      bands: tick.elapsedS > 0 && !this.options.skipsBands ? this.bands.update(tick.time, tick.elapsedS) : undefined,
    });
  }

  /**
   * Whether missing data keeps the evidence from being renewed. A channel that was removed from the layout, or whose
   * line is switched out, does not count as missing, so its alarm may clear.
   */
  private cannotRenew({ channel: { name }, rule, frequencyHz }: Evidence, time: number): boolean {
    if (this.streams.isSwitchedOut(name)) return false;
    const channel = this.site.channels.find((candidate) => candidate.name === name);
    if (!channel)
      return this.awaitedChannels.has(name) && this.options.streamNames.some((_, stream) => !this.site.track(stream));
    return isBlind(this.site, channel, time, rule === "damping" ? null : frequencyHz);
  }

  private announce(events: AlarmEvent[]): void {
    for (const event of events) this.emit({ type: "alarm", event, alarms: this.alarms() });
  }

  private alarms(): Alarm[] {
    return [...activeAlarms(this.watches), ...this.streams.active];
  }
}

function countKeys({ known }: TrackerState): number {
  return known.filter(({ catalogueKey }) => catalogueKey).length;
}
