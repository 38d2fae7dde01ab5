/** The data alarms of a pipeline's sources, from what the site has received and what the links report. */
import { type FormerSources, renumbered } from "../../drivers/samples/renumbering";
import type { Alarm, AlarmEvent, AlarmSettings, Tick } from "../alarms/alarm";
import { advanceSource, noteLost, type SourceWatch, type Trouble, watchSource } from "../alarms/data";
import { restoredSource } from "../alarms/restore";
import { MAX_GAP_S } from "../signals/history";
import type { Site } from "../signals/site";
import { STEP_S } from "../tracking/survey";

export interface LinkReport {
  silentS: number;
  problem: string | null;
  hostTime: number;
  /** Unlike the host's time, it is never set. */
  uptimeS: number;
}

type Instant = Omit<Tick, "elapsedS">;

/** More than any network's delay, and less than the 18 s between GPS time and UTC. */
const MAX_HARMLESS_SKEW_S = 15;

export class SourceSupervision {
  private watches: SourceWatch[];
  private sourceCount: number;
  /** For each source, how far its history had come, and since when. */
  private progress = new Map<number, { trackTime: number | undefined; uptimeS: number }>();

  constructor(
    private readonly site: Site,
    names: string[],
    public settings: AlarmSettings,
    restored: Alarm[],
    private readonly announce: (events: AlarmEvent[]) => void,
  ) {
    const unclaimed = new Set(restored);
    const claim = (name: string): SourceWatch => {
      const alarm = [...unclaimed].find(({ stream }) => stream === name);
      return alarm && unclaimed.delete(alarm) ? restoredSource(name, alarm, settings) : watchSource(name);
    };
    this.watches = names.map(claim);
    // The alarm of a source that is no longer configured has no troubles to keep it up, and so clears.
    for (const alarm of unclaimed)
      this.watches.push({ ...restoredSource(alarm.stream ?? "", alarm, settings), timers: [] });
    this.sourceCount = names.length;
  }

  /** The alarm of a source that has left clears at the next step. */
  renumber(names: string[], formerSources: FormerSources): void {
    const left = this.watches.filter(({ alarm }, source) => alarm && !formerSources.includes(source));
    this.watches = [
      ...formerSources.map((former, source) =>
        former === null ? watchSource(names[source]) : { ...this.watches[former], name: names[source] },
      ),
      ...left.map((watch) => ({ ...watch, timers: [] })),
    ];
    this.progress = renumbered(this.progress, formerSources);
    this.sourceCount = names.length;
  }

  get active(): Alarm[] {
    return this.watches.flatMap((watch) => watch.alarm ?? []);
  }

  get atTheirWorst(): Alarm[] {
    return this.watches.flatMap(({ alarm, worst }) => (alarm ? { ...alarm, ...worst } : []));
  }

  isSwitchedOut(channelName: string): boolean {
    return this.watches.some(({ timers }) =>
      timers.some(({ reason, channel }) => reason === "switched-out" && channel === channelName),
    );
  }

  step(tick: Tick): void {
    for (const [source, watch] of this.watches.entries()) {
      const troubles = source < this.sourceCount ? this.troublesOf(source, tick.time) : [];
      this.apply(source, advanceSource(watch, troubles, tick, this.settings.lostData));
    }
  }

  /** Frame time stands still when every source is silent or stuck, so links are reported in real time. */
  takeReport(source: number, { silentS, problem, uptimeS }: LinkReport, instant: Instant): void {
    const trackTime = this.site.track(source)?.time;
    const known = this.progress.get(source);
    const progress = known && known.trackTime === trackTime ? known : { trackTime, uptimeS };
    this.progress.set(source, progress);
    const lostS = Math.max(silentS, uptimeS - progress.uptimeS);
    const cause = silentS < STEP_S ? "its frames' times do not advance at its rate" : problem;
    this.apply(source, noteLost(this.watches[source], lostS, cause, instant, this.settings.lostData));
  }

  /** Frame time has leapt forward to `time`. */
  takeLeap(time: number, instant: Instant): void {
    for (const [source, watch] of this.watches.entries()) {
      // The clock also leaps when it passes to another source, and then nothing was lost.
      const gap = this.site.track(source)?.lastGap;
      if (gap && Math.abs(time - gap.end) <= MAX_GAP_S)
        this.apply(source, noteLost(watch, gap.lengthS, null, instant, this.settings.lostData));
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

  private apply(source: number, [watch, events]: [SourceWatch, AlarmEvent[]]): void {
    this.watches[source] = watch;
    this.announce(events);
  }
}
