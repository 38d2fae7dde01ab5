import type { Layout, Sample } from "../../drivers/samples/layout";
import type { FormerSources } from "../../drivers/samples/renumbering";
import type { Alarm, AlarmEvent, AlarmSettings, Tick } from "../alarms/alarm";
import {
  activeAlarms,
  advanceWatches,
  isAboutToTrip,
  isDeciding,
  type Watch,
  worstOfAlarms,
} from "../alarms/oscillation";
import { restoredWatch } from "../alarms/restore";
import { type Evidence, gatherEvidence } from "../alarms/rules";
import type { Method, MethodCounters } from "../estimators/methods";
import { type Crew, SpectrumBank } from "../estimators/spectrum-bank";
import type { CarryOver } from "../reports/carry-over";
import type { Outcome } from "../reports/outcome";
import { infoOf } from "../signals/channel";
import { type ChannelRule, rulesForSource } from "../signals/channel-rules";
import { MAX_GAP_S } from "../signals/history";
import type { SourceQuality } from "../signals/quality";
import { Site } from "../signals/site";
import { historyDelayS } from "../signals/track";
import { AnglePhasorLog } from "../tracking/angle-phasors";
import { BandEnergy } from "../tracking/band-energy";
import { isBlind } from "../tracking/blindness";
import type { Findings } from "../tracking/findings";
import { STEP_S, Survey } from "../tracking/survey";
import { Thresholds } from "../tracking/thresholds";
import { EMPTY_TRACKER, type TrackerState, trackModes } from "../tracking/tracker";
import { type RawTrace, seriesOf, type TraceRequest } from "../views/traces";
import { setupWarnings } from "./setup-warnings";
import { type LinkReport, SourceSupervision } from "./source-supervision";

export type { LinkReport };

/** What can be changed while it runs. */
export interface PipelineSettings {
  sourceNames: string[];
  methods: Method[];
  channels: ChannelRule[];
  alarms: AlarmSettings;
}

export interface PipelineOptions extends PipelineSettings {
  firstAlarmId: number;
  carryOver?: CarryOver;
}

/** Learned levels are reported for safe keeping this long after the start, and then this often. */
const LEVELS_DUE_S = { first: 70, later: 600 };
/** No step is skipped this long before an alarm would clear: time for every method to look again. */
const DECIDING_S = 10;

/** Samples in, outcomes out. It has no clock but the samples' own, so a recording and a live stream fare alike. */
export class Pipeline {
  readonly counters: MethodCounters = {};
  /** Set by a caller with a clock, while samples wait too long. Then the methods run less often. */
  isBehind = false;
  /** Steps at which a method was put off for that. */
  skippedSteps = 0;
  /** For reading only. */
  readonly site = new Site();
  private survey: Survey | null = null;
  private tracker: TrackerState = EMPTY_TRACKER;
  private watches: Watch[];
  private readonly sources: SourceSupervision;
  private readonly energy: BandEnergy;
  private readonly limits: Thresholds;
  private readonly phasors: AnglePhasorLog;
  private readonly bank: SpectrumBank;
  /** Those of restored alarms, until a source describes them. */
  private readonly awaitedChannels: Set<string | null>;
  private lastStep = Number.NaN;
  private levelsDueS = LEVELS_DUE_S.first;
  private nextAlarmId: number;
  private readonly newId = (): number => this.nextAlarmId++;

  constructor(
    private options: PipelineOptions,
    private readonly emit: (outcome: Outcome) => void,
    crew?: Crew,
  ) {
    this.bank = new SpectrumBank(crew);
    const { alarms: settings, sourceNames, carryOver = { alarms: [], levels: [] } } = options;
    const dataAlarms = carryOver.alarms.filter(({ kind }) => kind === "data");
    this.sources = new SourceSupervision(this.site, sourceNames, settings, dataAlarms, (events) =>
      this.announce(events),
    );
    this.watches = carryOver.alarms
      .filter(({ kind }) => kind !== "data")
      .map((alarm) => restoredWatch(alarm, settings));
    this.awaitedChannels = new Set(carryOver.alarms.map(({ channel }) => channel));
    this.energy = new BandEnergy(carryOver.levels);
    this.limits = new Thresholds({ ...settings.swing, ...settings.lowDamping }, settings.thresholds);
    this.phasors = new AnglePhasorLog(this.site, this.limits);
    this.nextAlarmId = Math.max(options.firstAlarmId, ...carryOver.alarms.map(({ id }) => id + 1));
  }

  setLayout(source: number, layout: Layout): void {
    if (!this.site.setLayout(source, layout, this.rulesOf(source))) return;
    for (const { name } of this.site.channels) this.awaitedChannels.delete(name);
    this.emit({ type: "channels", channels: this.site.channels.map(infoOf) });
    this.warn(setupWarnings(this.site, this.options, [source]));
  }

  /** History and modes carry on. Alarms that stand are judged by the new settings from the next step on. */
  reconfigure(settings: PipelineSettings, formerSources: FormerSources): void {
    const { sourceNames, methods, alarms } = settings;
    const channelsBefore = JSON.stringify(this.site.channels.map(infoOf));
    this.options = { ...this.options, ...settings };
    this.site.renumber(formerSources);
    this.sources.renumber(sourceNames, formerSources);
    for (const source of sourceNames.keys()) this.site.setRules(source, this.rulesOf(source));
    this.survey?.setMethods(methods);
    this.sources.settings = alarms;
    this.limits.replace({ ...alarms.swing, ...alarms.lowDamping }, alarms.thresholds);
    const channels = this.site.channels.map(infoOf);
    if (JSON.stringify(channels) !== channelsBefore) this.emit({ type: "channels", channels });
    this.warn(setupWarnings(this.site, settings, [...sourceNames.keys()]));
  }

  /** Up to the last step. */
  traces(request: TraceRequest): RawTrace[] {
    return this.survey ? seriesOf(this.site, this.lastStep, request) : [];
  }

  push(source: number, sample: Sample): void {
    this.site.push(source, sample);
    this.catchUp();
  }

  supervise(source: number, report: LinkReport): void {
    this.site.clock.hostTime = report.hostTime;
    this.sources.takeReport(source, report, {
      time: this.survey ? this.site.time : report.hostTime,
      newId: this.newId,
    });
  }

  /** Ends a recording. Returns the alarms that are still active, each at its worst. */
  finish(): Alarm[] {
    this.site.finish();
    this.catchUp();
    if (this.survey)
      this.conclude(this.survey.finish(this.site.time), { time: this.site.time, elapsedS: 0, newId: this.newId });
    return [...worstOfAlarms(this.watches), ...this.sources.atTheirWorst];
  }

  quality(source: number): SourceQuality | null {
    return this.site.track(source)?.quality() ?? null;
  }

  /** The frame time from which a sample of this source may complete the next step. Infinite if none is awaited. */
  dueTime(source: number): number {
    const track = this.site.track(source);
    const nextStep = this.lastStep + STEP_S + this.site.clock.skewOf(source);
    if (!track || !(track.time < nextStep)) return Number.POSITIVE_INFINITY;
    const { rateHz } = track.layout;
    return nextStep + historyDelayS(rateHz) - 1.5 / rateHz;
  }

  private rulesOf(source: number): ChannelRule[] {
    return rulesForSource(this.options.channels, this.options.sourceNames[source]);
  }

  private warn(messages: string[]): void {
    for (const message of messages) this.emit({ type: "warning", message });
  }

  private catchUp(): void {
    const { time } = this.site;
    if (!Number.isFinite(time)) return;
    if (!this.survey || time < this.lastStep || time - this.lastStep > MAX_GAP_S + STEP_S) this.startOver(time);
    while (this.survey && this.lastStep + STEP_S <= time) {
      this.lastStep += STEP_S;
      const tick = { time: this.lastStep, elapsedS: STEP_S, newId: this.newId };
      this.sources.step(tick);
      // An alarm is raised or cleared only on findings as fresh as they would be without a backlog.
      const maySkip = this.isBehind && !isDeciding(this.watches, DECIDING_S);
      const findings = this.survey.step(tick.time, maySkip, isAboutToTrip(this.watches, STEP_S));
      if (findings.skipped) this.skippedSteps++;
      this.conclude(findings, tick);
      this.levelsDueS -= STEP_S;
      if (this.levelsDueS > 0) continue;
      this.levelsDueS = LEVELS_DUE_S.later;
      this.emit({ type: "levels", levels: this.energy.levels() });
    }
  }

  /** At the start, and when time leaps. Alarms, learned levels and the ids of modes carry on. */
  private startOver(time: number): void {
    const { methods, alarms } = this.options;
    const gapS = time - this.lastStep;
    if (gapS > 0) this.sources.takeLeap(time, { time: this.lastStep + alarms.lostData.onDelayS, newId: this.newId });
    if (gapS < 0) this.warn(["time went backwards, so the analysis started again"]);
    if (gapS > 0) this.survey?.resume(time);
    else this.survey = new Survey(this.site, methods, this.limits, this.energy, this.counters, this.bank, time);
    this.lastStep = Math.floor(time / STEP_S) * STEP_S;
  }

  private conclude(findings: Findings, tick: Tick): void {
    this.warn(findings.failures);
    if (findings.ringdown?.free) this.emit({ type: "ringdown", ringdown: findings.ringdown });
    if (findings.step) this.emit({ type: "level-step", step: findings.step });

    const [tracker, modes] = trackModes(this.tracker, findings.observations, tick.time);
    this.tracker = tracker;
    const evidence = gatherEvidence(findings, { ...this.options.alarms, limits: this.limits });
    const [watches, events] = advanceWatches(this.watches, evidence, tick, (old) => this.cannotRenew(old, tick.time));
    this.watches = watches;
    this.announce(events);
    this.emit({
      type: "step",
      time: tick.time,
      modes: this.phasors.attach(modes, tick.time),
      alarms: this.alarms(),
      outliers: tracker.outliers,
      flows: findings.flows,
    });
  }

  /** A channel that has left the layout, or whose line is switched out, is not blind but gone, and its alarm may clear. */
  private cannotRenew({ channel: { name }, rule, frequencyHz }: Evidence, time: number): boolean {
    if (this.sources.isSwitchedOut(name)) return false;
    const channel = this.site.channels.find((candidate) => candidate.name === name);
    if (!channel)
      return this.awaitedChannels.has(name) && this.options.sourceNames.some((_, source) => !this.site.track(source));
    return isBlind(this.site, channel, time, rule === "damping" || rule === "line" ? null : frequencyHz);
  }

  private announce(events: AlarmEvent[]): void {
    for (const event of events) this.emit({ type: "alarm", event, alarms: this.alarms() });
  }

  private alarms(): Alarm[] {
    return [...activeAlarms(this.watches), ...this.sources.active];
  }
}
