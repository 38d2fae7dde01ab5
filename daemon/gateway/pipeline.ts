import type { Layout, Sample } from "../../drivers/samples/layout";
import type { Alarm, AlarmEvent, AlarmSettings, Tick } from "../alarms/alarm";
import { advanceSource, noteLost, type SourceWatch, type Trouble, watchSource } from "../alarms/data";
import { activeAlarms, advanceWatches, type Watch, worstOfAlarms } from "../alarms/oscillation";
import { gatherEvidence } from "../alarms/rules";
import type { Method } from "../estimators/methods";
import { PENCIL_WINDOW_S } from "../estimators/pencil";
import type { CarryOver } from "../reports/carry-over";
import type { Outcome } from "../reports/outcome";
import { type Channel, infoOf } from "../signals/channel";
import { type ChannelRule, rulesForSource } from "../signals/channel-rules";
import { MAX_GAP_S } from "../signals/history";
import type { SourceQuality } from "../signals/quality";
import { Site } from "../signals/site";
import { withHolesFilled } from "../tracking/holes";
import { type Findings, Survey } from "../tracking/survey";
import { EMPTY_TRACKER, type TrackerState, trackModes } from "../tracking/tracker";

export interface PipelineOptions {
  sourceNames: string[];
  methods: Method[];
  channels: ChannelRule[];
  alarms: AlarmSettings;
  firstAlarmId: number;
  carryOver?: CarryOver;
}

export interface LinkReport {
  silentS: number;
  problem: string | null;
  hostTime: number;
  /** Unlike the host's time, it is never set. */
  uptimeS: number;
}

/** Steps fall on whole multiples of this in frame time, and every method's own step is a multiple of it. */
const STEP_S = 2;
/** More than any network's delay, and less than the 18 s between GPS time and UTC. */
const MAX_HARMLESS_SKEW_S = 15;

/** Samples in, outcomes out. It has no clock but the samples' own, so a recording and a live stream fare alike. */
export class Pipeline {
  private readonly site = new Site();
  private survey: Survey | null = null;
  private tracker: TrackerState = EMPTY_TRACKER;
  private watches: Watch[] = [];
  private readonly sources: SourceWatch[];
  /** For each source, how far its history had come, and since when. */
  private readonly progress: { trackTime: number | undefined; uptimeS: number }[] = [];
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
    const { channels, sourceNames } = this.options;
    const rules = rulesForSource(channels, sourceNames[source]);
    if (!this.site.setLayout(source, layout, rules)) return;
    this.emit({ type: "channels", channels: this.site.channels.map(infoOf) });

    const plans = sourceNames.flatMap((_, index) => this.site.track(index)?.plan ?? []);
    const idle =
      plans.length < sourceNames.length
        ? []
        : channels.filter((rule) => plans.every((plan) => !plan.appliedRules.has(rule)));
    const problems = [
      ...(this.site.track(source)?.plan.problems ?? []),
      ...idle.map(
        (rule) =>
          `channels[${channels.indexOf(rule)}]: nothing is named "${rule.match}"; probe or analyze lists the names`,
      ),
      ...(this.site.track(source)?.channels.length ? [] : [`${sourceNames[source]} has no channel to analyse`]),
    ];
    for (const message of problems) this.emit({ type: "warning", message });
  }

  push(source: number, sample: Sample): void {
    this.site.push(source, sample);
    this.catchUp();
  }

  /** Frame time stands still when every source is silent or stuck, so link supervision reports in real time. */
  supervise(source: number, { silentS, problem, hostTime, uptimeS }: LinkReport): void {
    const trackTime = this.site.track(source)?.time;
    if (this.progress[source]?.trackTime !== trackTime || !this.progress[source])
      this.progress[source] = { trackTime, uptimeS };
    const stuckS = uptimeS - this.progress[source].uptimeS;
    const delays = this.options.alarms.lostData;
    const cause = silentS < STEP_S ? "its frames' times do not advance at its rate" : problem;
    this.site.clock.hostTime = hostTime;
    const tick = { time: this.survey ? this.site.time : hostTime, newId: this.newId };
    this.applyToSource(source, noteLost(this.sources[source], Math.max(silentS, stuckS), cause, tick, delays));
  }

  /** Ends a recording. Returns the alarms that are still active, each at its worst. */
  finish(): Alarm[] {
    this.site.finish();
    this.catchUp();
    if (this.survey)
      this.conclude(this.survey.finish(this.site.time), { time: this.site.time, elapsedS: 0, newId: this.newId });
    return [
      ...worstOfAlarms(this.watches),
      ...this.sources.flatMap(({ alarm, worst }) => (alarm ? { ...alarm, ...worst } : [])),
    ];
  }

  quality(source: number): SourceQuality | null {
    return this.site.track(source)?.quality() ?? null;
  }

  private catchUp(): void {
    const { time } = this.site;
    if (!Number.isFinite(time)) return;
    if (!this.survey || time < this.lastStep || time - this.lastStep > MAX_GAP_S + STEP_S) this.startOver(time);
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
        // The clock also leaps when it passes to another source, and then nothing was lost.
        const gap = this.site.track(source)?.lastGap;
        if (!gap || !(Math.abs(time - gap.end) <= MAX_GAP_S)) continue;
        this.applyToSource(source, noteLost(watch, gap.lengthS, null, tick, alarms.lostData));
      }
    }
    if (gapS < 0) this.emit({ type: "warning", message: "time went backwards, so the analysis started again" });
    if (gapS > 0) this.survey?.resume(time);
    else this.survey = new Survey(this.site, methods, alarms.swing.floors, time);
    this.lastStep = Math.floor(time / STEP_S) * STEP_S;
  }

  private watchSources(tick: Tick): void {
    for (const [source, watch] of this.sources.entries()) {
      this.applyToSource(
        source,
        advanceSource(watch, this.troublesOf(source, tick.time), tick, this.options.alarms.lostData),
      );
    }
  }

  private troublesOf(source: number, time: number): Trouble[] {
    const { clock } = this.site;
    const faults = clock.isHeard(source) ? (this.site.track(source)?.troubles() ?? []) : [];
    const troubles: Trouble[] = faults.map(({ channel, fault }) => ({ reason: fault, channel: channel.name }));
    if (!this.site.hasData(source, time, STEP_S)) troubles.push({ reason: "lost-data", channel: null });
    else if (this.site.isPatchy(source, time))
      troubles.push({ reason: "lost-data", channel: null, detail: "too many gaps" });
    const skewS = clock.skewOf(source);
    if (Math.abs(skewS) > MAX_HARMLESS_SKEW_S) {
      const detail = `its clock is about ${Number(Math.abs(skewS).toPrecision(1))} s ${skewS > 0 ? "ahead of" : "behind"} the others`;
      troubles.push({ reason: "clock", channel: null, detail });
    }
    return troubles;
  }

  private applyToSource(source: number, [watch, events]: [SourceWatch, AlarmEvent[]]): void {
    this.sources[source] = watch;
    this.announce(events);
  }

  private conclude(findings: Findings, tick: Tick): void {
    for (const message of findings.failures) this.emit({ type: "warning", message });
    if (findings.ringdown?.free) this.emit({ type: "ringdown", ringdown: findings.ringdown });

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

  /** A channel that has left the layout, or whose line is switched out, is not blind but gone, and its alarm may clear. */
  private isBlind({ name }: Channel, time: number): boolean {
    const timers = this.sources.flatMap((watch) => watch.timers);
    if (timers.some(({ reason, channel }) => reason === "switched-out" && channel === name)) return false;
    const channel = this.site.channels.find((candidate) => candidate.name === name);
    return (
      channel !== undefined &&
      withHolesFilled(this.site.window(time, PENCIL_WINDOW_S, channel)).series[0].includes(Number.NaN)
    );
  }

  private announce(events: AlarmEvent[]): void {
    for (const event of events) this.emit({ type: "alarm", event, alarms: this.alarms() });
  }

  private alarms(): Alarm[] {
    return [...activeAlarms(this.watches), ...this.sources.flatMap((watch) => watch.alarm ?? [])];
  }
}
