/** Raises the data alarms of a pipeline's streams, from what the site has received and what the links report. */
import { type FormerStreams, renumbered } from "../../../drivers/samples/renumbering";
import type { Alarm, AlarmEvent, AlarmSettings, Tick } from "../alarms/alarm";
import { advanceStream, noteLost, type StreamWatch, type Trouble, watchStream } from "../alarms/data";
import { restoredStream } from "../alarms/restore";
import { MAX_GAP_S } from "../signals/history";
import type { Site } from "../signals/site";
import { UPDATE_S } from "./update-interval";

export interface LinkReport {
  silentS: number;
  problem: string | null;
  hostTime: number;
  /** Unlike the host's time, the uptime never jumps. */
  uptimeS: number;
}

type Instant = Omit<Tick, "elapsedS">;

/** More than any network's delay, and less than the 18 s between GPS time and UTC. */
const MAX_HARMLESS_SKEW_S = 15;

export class StreamSupervision {
  /** The channels of lines that have not been in service since the start. They raise no alert. */
  idleChannels: string[] = [];
  private everInService = new Set<string>();
  private watches: StreamWatch[];
  private streamCount: number;
  /** For each stream, the time that its history has reached, and the uptime at which it got there. */
  private progress = new Map<number, { trackTime: number | undefined; uptimeS: number }>();

  constructor(
    private readonly site: Site,
    names: string[],
    public settings: AlarmSettings,
    restored: Alarm[],
    private readonly announce: (events: AlarmEvent[]) => void,
  ) {
    const unclaimed = new Set(restored);
    const claim = (name: string): StreamWatch => {
      const alarm = [...unclaimed].find(({ stream }) => stream === name);
      return alarm && unclaimed.delete(alarm) ? restoredStream(name, alarm, settings) : watchStream(name);
    };
    this.watches = names.map(claim);
    // The alarm of a stream that is no longer configured gets no timers, so it clears.
    for (const alarm of unclaimed)
      this.watches.push({ ...restoredStream(alarm.stream ?? "", alarm, settings), timers: [] });
    this.streamCount = names.length;
  }

  /** The alarm of a stream that has been removed clears at the next update. */
  renumber(names: string[], formerStreams: FormerStreams): void {
    const left = this.watches.filter(({ alarm }, stream) => alarm && !formerStreams.includes(stream));
    this.watches = [
      ...formerStreams.map((former, stream) =>
        former === null ? watchStream(names[stream]) : { ...this.watches[former], name: names[stream] },
      ),
      ...left.map((watch) => ({ ...watch, timers: [] })),
    ];
    this.progress = renumbered(this.progress, formerStreams);
    this.streamCount = names.length;
  }

  get active(): Alarm[] {
    return this.watches.flatMap((watch) => watch.alarm ?? []);
  }

  get atTheirWorst(): Alarm[] {
    return this.watches.flatMap(({ alarm, worst }) => (alarm ? { ...alarm, ...worst } : []));
  }

  isSwitchedOut(channelName: string): boolean {
    return (
      this.idleChannels.includes(channelName) ||
      this.watches.some(({ timers }) =>
        timers.some(({ reason, channel }) => reason === "switched-out" && channel === channelName),
      )
    );
  }

  update(tick: Tick): void {
    const isIdle = ({ reason, channel }: Trouble): boolean =>
      reason === "switched-out" && !this.everInService.has(channel ?? "");
    const { channels } = this.site;
    // A device whose names keep changing must not fill the memory.
    if (this.everInService.size > 2 * channels.length)
      this.everInService = new Set(channels.map(({ name }) => name).filter((name) => this.everInService.has(name)));
    this.idleChannels = [];
    for (const [stream, watch] of this.watches.entries()) {
      const troubles = stream < this.streamCount ? this.troublesOf(stream, tick.time) : [];
      this.noteInService(stream, troubles);
      this.idleChannels.push(...troubles.filter(isIdle).map(({ channel }) => channel ?? ""));
      const others = troubles.filter((trouble) => !isIdle(trouble));
      this.apply(stream, advanceStream(watch, others, tick, this.settings.lostData));
    }
  }

  /** Frame time stands still when every stream is silent or stuck, so links are reported in real time. */
  takeReport(stream: number, { silentS, problem, uptimeS }: LinkReport, instant: Instant): void {
    const trackTime = this.site.track(stream)?.time;
    const known = this.progress.get(stream);
    const progress = known && known.trackTime === trackTime ? known : { trackTime, uptimeS };
    this.progress.set(stream, progress);
    const lostS = Math.max(silentS, uptimeS - progress.uptimeS);
    const cause = silentS < UPDATE_S ? "its frames' times do not advance at its rate" : problem;
    this.apply(stream, noteLost(this.watches[stream], lostS, cause, instant, this.settings.lostData));
  }

  /** Frame time has leapt forward to `time`. */
  takeLeap(time: number, instant: Instant): void {
    for (const [stream, watch] of this.watches.entries()) {
      // The site's clock also leaps when another stream takes it over, and then no data was lost.
      const gap = this.site.track(stream)?.lastGap;
      if (gap && Math.abs(time - gap.end) <= MAX_GAP_S)
        this.apply(stream, noteLost(watch, gap.lengthS, null, instant, this.settings.lostData));
    }
  }

  private noteInService(stream: number, troubles: Trouble[]): void {
    if (!this.site.clock.isHeard(stream) || troubles.some(({ reason }) => reason === "lost-data")) return;
    const troubled = new Set(troubles.map(({ channel }) => channel));
    for (const { name } of this.site.track(stream)?.channels ?? [])
      if (!troubled.has(name)) this.everInService.add(name);
  }

  private troublesOf(stream: number, time: number): Trouble[] {
    const { clock } = this.site;
    const faults = clock.isHeard(stream) ? (this.site.track(stream)?.troubles() ?? []) : [];
    const troubles: Trouble[] = faults.map(({ channel, fault }) => ({ reason: fault, channel: channel.name }));
    if (!this.site.hasData(stream, time, UPDATE_S)) troubles.push({ reason: "lost-data", channel: null });
    else if (this.site.isPatchy(stream, time))
      troubles.push({ reason: "lost-data", channel: null, detail: "too many gaps" });
    const skewS = clock.skewOf(stream);
    if (Math.abs(skewS) > MAX_HARMLESS_SKEW_S) {
      const detail = `its clock is about ${Number(Math.abs(skewS).toPrecision(1))} s ${skewS > 0 ? "ahead of" : "behind"} the others`;
      troubles.push({ reason: "clock", channel: null, detail });
    }
    return troubles;
  }

  private apply(stream: number, [watch, events]: [StreamWatch, AlarmEvent[]]): void {
    this.watches[stream] = watch;
    this.announce(events);
  }
}
