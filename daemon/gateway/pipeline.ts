import type { Layout, Sample } from "../../drivers/samples/layout";
import type { Alarm, AlarmEvent, AlarmSettings, Tick } from "../alarms/alarm";
import { noteFlowing, noteMissing, type SourceWatch, watchSource } from "../alarms/lost-data";
import { activeAlarms, advanceWatches, type Watch, worstOfAlarms } from "../alarms/oscillation";
import { gatherEvidence } from "../alarms/rules";
import type { Method } from "../estimators/methods";
import { PENCIL_WINDOW_S } from "../estimators/pencil";
import type { Outcome } from "../reports/outcome";
import type { Channel } from "../signals/channel";
import { MAX_SKEW_S } from "../signals/history";
import { Site } from "../signals/site";
import type { SampleCounters } from "../signals/track";
import { type Findings, Survey } from "../tracking/survey";
import { EMPTY_TRACKER, type TrackerState, trackModes } from "../tracking/tracker";

export interface PipelineOptions {
  sourceNames: string[];
  methods: Method[];
  alarms: AlarmSettings;
  firstAlarmId: number;
}

/** Steps fall on whole multiples of this in frame time, and every method's own step is a multiple of it. */
const STEP_S = 2;

/** Samples in, outcomes out. It has no clock but the samples' own, so a recording and a live stream fare alike. */
export class Pipeline {
  private readonly site = new Site();
  private survey: Survey | null = null;
  private tracker: TrackerState = EMPTY_TRACKER;
  private watches: Watch[] = [];
  private readonly sources: SourceWatch[];
  private lastStep = Number.NaN;
  private nextAlarmId: number;
  private readonly newId = (): number => this.nextAlarmId++;

  constructor(
    private readonly options: PipelineOptions,
    private readonly emit: (outcome: Outcome) => void,
  ) {
    this.sources = options.sourceNames.map(watchSource);
    this.nextAlarmId = options.firstAlarmId;
  }

  setLayout(source: number, layout: Layout): void {
    if (this.site.setLayout(source, layout)) this.emit({ type: "channels", channels: this.site.channels });
  }

  push(source: number, sample: Sample): void {
    this.site.push(source, sample);
    this.catchUp();
  }

  /** Frame time stands still when every source is silent, so link supervision reports silence in real time. */
  noteSilence(source: number, silentS: number, cause: string | null, wallTime: number): void {
    const tick = { time: this.survey ? this.site.time : wallTime, newId: this.newId };
    const missingS = Math.max(silentS, this.sources[source].missingS);
    if (silentS < this.options.alarms.lostData.onDelayS) return;
    this.applyToSource(source, noteMissing(this.sources[source], missingS, cause, tick, this.options.alarms.lostData));
  }

  /** Ends a recording. Returns the alarms that are still active, each at its worst. */
  finish(): Alarm[] {
    this.site.finish();
    this.catchUp();
    if (this.survey)
      this.conclude(this.survey.finish(this.site.time), { time: this.site.time, elapsedS: 0, newId: this.newId });
    return [...worstOfAlarms(this.watches), ...this.dataAlarms()];
  }

  counters(source: number): SampleCounters | null {
    return this.site.track(source)?.counters ?? null;
  }

  private catchUp(): void {
    const { time } = this.site;
    if (!Number.isFinite(time)) return;
    if (!this.survey || time < this.lastStep || time - this.lastStep > MAX_SKEW_S + STEP_S) this.startOver(time);
    while (this.survey && this.lastStep + STEP_S <= time) {
      this.lastStep += STEP_S;
      const tick = { time: this.lastStep, elapsedS: STEP_S, newId: this.newId };
      this.watchSources(tick);
      this.conclude(this.survey.step(tick.time), tick);
    }
  }

  /** At the start, and when time leaps. Alarms and the ids of modes carry on. */
  private startOver(time: number): void {
    const { methods, alarms } = this.options;
    const gapS = time - this.lastStep;
    if (gapS > 0) {
      const tick = { time: this.lastStep + alarms.lostData.onDelayS, newId: this.newId };
      for (const [source, watch] of this.sources.entries()) {
        this.applyToSource(source, noteMissing(watch, gapS, null, tick, alarms.lostData));
      }
    }
    if (gapS < 0) this.emit({ type: "warning", message: "time went backwards, so the analysis started again" });
    this.survey = gapS > 0 && this.survey ? this.survey : new Survey(this.site, methods, alarms.swing.floors, time);
    this.lastStep = Math.floor(time / STEP_S) * STEP_S;
  }

  private watchSources(tick: Tick): void {
    const delays = this.options.alarms.lostData;
    for (const [source, watch] of this.sources.entries()) {
      const result = this.site.hasData(source, tick.time, STEP_S)
        ? noteFlowing(watch, tick, delays)
        : noteMissing(watch, watch.missingS + STEP_S, this.clockFault(source), tick, delays);
      this.applyToSource(source, result);
    }
  }

  private clockFault(source: number): string | null {
    const offsetS = (this.site.track(source)?.time ?? Number.NaN) - this.site.time;
    const isFarOff = Number.isFinite(offsetS) && Math.abs(offsetS) > MAX_SKEW_S;
    return isFarOff
      ? `its clock is ${Math.round(Math.abs(offsetS))} s ${offsetS > 0 ? "ahead of" : "behind"} the others`
      : null;
  }

  private applyToSource(source: number, [watch, events]: [SourceWatch, AlarmEvent[]]): void {
    this.sources[source] = watch;
    this.announce(events);
  }

  private conclude(findings: Findings, tick: Tick): void {
    for (const message of findings.failures) this.emit({ type: "warning", message });
    if (findings.ringdown) this.emit({ type: "ringdown", ringdown: findings.ringdown });

    const [tracker, modes] = trackModes(this.tracker, findings.observations, tick.time);
    this.tracker = tracker;
    const evidence = gatherEvidence(findings, this.options.alarms);
    const [watches, events] = advanceWatches(this.watches, evidence, tick, (channel) =>
      this.isBlind(channel, tick.time),
    );
    this.watches = watches;
    this.announce(events);
    this.emit({ type: "step", time: tick.time, modes, alarms: this.alarms() });
  }

  /** A channel that has left the layout is not blind but gone, and its alarm may clear. */
  private isBlind({ name }: Channel, time: number): boolean {
    const channel = this.site.channels.find((candidate) => candidate.name === name);
    return channel !== undefined && this.site.window(time, PENCIL_WINDOW_S, channel).series[0].includes(Number.NaN);
  }

  private announce(events: AlarmEvent[]): void {
    for (const event of events) this.emit({ type: "alarm", event, alarms: this.alarms() });
  }

  private alarms(): Alarm[] {
    return [...activeAlarms(this.watches), ...this.dataAlarms()];
  }

  private dataAlarms(): Alarm[] {
    return this.sources.flatMap((watch) => watch.alarm ?? []);
  }
}
