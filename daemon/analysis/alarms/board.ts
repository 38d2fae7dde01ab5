/** The operator's view of the pipeline's alarms, including which are acknowledged and which are shelved. */

import { SAME_OSCILLATION_SHARE } from "../detection/oscillation";
import { driftReach } from "../modes/tracker";
import type { Alarm, AlarmEvent, Level } from "./alarm";

/** Who did something, and why. Either may be unknown. */
export interface Signature {
  by: string | null;
  reason: string | null;
}

/** An alarm as the board keeps it. */
export interface KeptAlarm extends Alarm {
  acknowledgedBy: string | null;
  acknowledgeReason: string | null;
}

export interface BoardAlarm extends KeptAlarm {
  /** When the shelf ends, by the host's clock. */
  shelvedUntil: number | null;
  shelvedBy: string | null;
  shelveReason: string | null;
  /** The utility's own text for this kind of alarm. Only a published list of alarms has it, where one is configured. */
  procedure?: string;
}

/** It has a signature only if a person caused it. */
export interface BoardEvent extends Partial<Signature> {
  type: AlarmEvent["type"] | "acknowledged";
  time: number;
  alarm: BoardAlarm;
  /** The alarm's shelf has begun, moved or ended, and nothing else has changed. */
  isAboutShelf?: true;
}

/** Real time. The host's clock can be set at any moment, but the uptime never jumps. */
export interface Now {
  hostTime: number;
  uptimeS: number;
}

/** A shelf outlives its alarm, so that an alarm which comes and goes stays quiet. */
export interface Shelf extends Signature {
  /** The alarm that the operator shelved, as last seen. */
  alarm: KeptAlarm;
  /** An alarm of a higher level than this ends the shelf. */
  level: Level;
  /** The listed alarms that this shelf covers. */
  alarmIds: number[];
  until: number;
}

export interface BoardState {
  frameTime: number | null;
  alarms: KeptAlarm[];
  shelves: (Shelf & { remainingS: number })[];
}

/** An operator's action that cannot be carried out. Its message says why. */
export class Refusal extends Error {}

/** One day, so that an alarm cannot stay hidden for more than the next few shifts. */
export const MAX_SHELF_S = 86_400;
const MAX_SHELVES = 100;
/** Cleared alarms stay listed while unacknowledged, up to this many of the newest. */
const MAX_CLEARED_ALARMS = 20;
/** A shelf's end time is recomputed if the host's clock has been set by more than this. */
const CLOCK_STEP_S = 5;

const UNSIGNED: Signature = { by: null, reason: null };
const UNACKNOWLEDGED = { acknowledgedAt: null, acknowledgedBy: null, acknowledgeReason: null };

type RunningShelf = Shelf & { endsAtUptimeS: number };

export class AlarmBoard {
  private readonly active = new Map<number, KeptAlarm>();
  private cleared: KeptAlarm[] = [];
  private running: RunningShelf[] = [];
  private frameTime: number | null = null;

  /** Shelves that ran out while the daemon was down end at the first `advance`. */
  static restored({ frameTime, alarms, shelves }: BoardState, now: Now): AlarmBoard {
    const board = new AlarmBoard();
    board.frameTime = frameTime;
    for (const alarm of alarms) board.place(alarm);
    board.running = shelves.map(({ remainingS, ...shelf }) => ({
      ...shelf,
      // A gateway without a clock battery starts with its clock in the past, which must not lengthen a shelf.
      endsAtUptimeS: now.uptimeS + Math.min(remainingS, shelf.until - now.hostTime, MAX_SHELF_S),
    }));
    return board;
  }

  state(now: Now): BoardState {
    return {
      frameTime: this.frameTime,
      alarms: this.all(),
      shelves: this.running.map(({ endsAtUptimeS, ...shelf }) => ({
        ...shelf,
        remainingS: endsAtUptimeS - now.uptimeS,
      })),
    };
  }

  /** The active alarms, then those that cleared unacknowledged. */
  listed(): BoardAlarm[] {
    return this.all().map((alarm) => this.shown(alarm));
  }

  shelves(): Shelf[] {
    return this.running;
  }

  /** For each shelf, the alarm that was shelved. That alarm may no longer be listed. */
  shelved(): BoardAlarm[] {
    return this.running.map(({ alarm }) => this.shown(alarm));
  }

  /** The active alarms without their acknowledgements, for a new pipeline to take over. */
  carried(): Alarm[] {
    return [...this.active.values()].map(({ acknowledgedBy: _by, acknowledgeReason: _reason, ...alarm }) => ({
      ...alarm,
      acknowledgedAt: null,
    }));
  }

  takeEvent({ type, time, alarm }: AlarmEvent): BoardEvent[] {
    // A cleared alarm shows the highest level that it reached, which must not count as an escalation.
    const freed = type === "cleared" ? [] : this.noteLevel(alarm, time);
    const own = this.update(alarm);
    return [{ type, time, alarm: this.shown(own) }, ...freed.filter((event) => event.alarm.id !== alarm.id)];
  }

  /**
   * Refreshes the figures. An alarm that the pipeline no longer reports is cleared, so that none stays active for ever.
   */
  takeUpdate(time: number, alarms: Alarm[]): BoardEvent[] {
    this.frameTime = time;
    const ids = new Set(alarms.map(({ id }) => id));
    const forgotten = [...this.active.values()].filter(({ id }) => !ids.has(id));
    const events = forgotten.flatMap((alarm) =>
      this.takeEvent({ type: "cleared", time, alarm: { ...alarm, clearedAt: time } }),
    );
    for (const alarm of alarms) {
      const known = this.active.get(alarm.id);
      if (known?.level === alarm.level) this.update(alarm);
      else events.push(...this.takeEvent({ type: known ? "changed" : "raised", time, alarm }));
    }
    return events;
  }

  /** Ends the shelves that have run out, and recomputes the other shelves' end times if the host's clock was set. */
  advance(now: Now): BoardEvent[] {
    return this.running.flatMap((shelf) => {
      const remainingS = shelf.endsAtUptimeS - now.uptimeS;
      if (remainingS <= 0) return this.end(shelf, this.timeAt(now));
      if (Math.abs(now.hostTime + remainingS - shelf.until) <= CLOCK_STEP_S) return [];
      shelf.until = Math.round(now.hostTime + remainingS);
      return this.changesOn(shelf, this.timeAt(now));
    });
  }

  /** Acknowledges all of the alarms, or none if any id is unknown. Acknowledging twice is harmless. */
  acknowledge(ids: number[] | "all", now: Now, { by, reason } = UNSIGNED): BoardEvent[] {
    const alarms = ids === "all" ? this.all() : [...new Set(ids)].map((id) => this.find(id));
    return alarms
      .filter((alarm) => alarm.acknowledgedAt === null)
      .map((alarm) => {
        const time = notBefore(alarm, this.timeAt(now));
        const acknowledged = { ...alarm, acknowledgedAt: time, acknowledgedBy: by, acknowledgeReason: reason };
        const event: BoardEvent = { type: "acknowledged", time, alarm: this.shown(acknowledged) };
        this.place(acknowledged);
        return event;
      });
  }

  /** Shelving again sets a new end. */
  shelve(id: number, durationS: number, now: Now, { by, reason } = UNSIGNED): BoardEvent[] {
    const former = this.shelfOf(id);
    const alarm = former?.alarm.id === id ? former.alarm : this.find(id);
    if (!former && this.running.length >= MAX_SHELVES)
      throw new Refusal(`${MAX_SHELVES} alarms are shelved, which is the limit; unshelve one first`);
    const shelf: RunningShelf = {
      alarm,
      by,
      reason,
      level: alarm.level,
      alarmIds: former?.alarmIds ?? [id],
      until: Math.round(now.hostTime + durationS),
      endsAtUptimeS: now.uptimeS + durationS,
    };
    // The operator may shelve a cleared alarm after a new alarm with the same cause has been raised.
    if (alarm.clearedAt !== null) {
      const successors = [...this.active.values()].filter(
        (other) => isSameCause(alarm, other) && !outranks(other.level, alarm.level) && !this.shelfOf(other.id),
      );
      shelf.alarmIds = [...shelf.alarmIds, ...successors.map((other) => other.id)];
    }
    this.running = [...this.running.filter((other) => other !== former), shelf];
    return this.changesOn(shelf, this.timeAt(now));
  }

  unshelve(id: number, now: Now): BoardEvent[] {
    const shelf = this.shelfOf(id);
    if (!shelf) throw new Refusal(`alarm ${id} is not shelved`);
    return this.end(shelf, this.timeAt(now));
  }

  private all(): KeptAlarm[] {
    return [...this.active.values(), ...this.cleared];
  }

  private find(id: number): KeptAlarm {
    const alarm = this.all().find((candidate) => candidate.id === id);
    if (!alarm) throw new Refusal(`no active or unacknowledged alarm has the id ${id}`);
    return alarm;
  }

  private shelfOf(id: number): RunningShelf | undefined {
    return this.running.find((shelf) => shelf.alarm.id === id || shelf.alarmIds.includes(id));
  }

  private shown(alarm: KeptAlarm): BoardAlarm {
    const { until = null, by = null, reason = null } = this.shelfOf(alarm.id) ?? {};
    return { ...alarm, shelvedUntil: until, shelvedBy: by, shelveReason: reason };
  }

  /** The host's time is used until the first frame arrives, as it is for a data alarm. */
  private timeAt(now: Now): number {
    return this.frameTime ?? now.hostTime;
  }

  /**
   * Adds a new alarm to a shelf with the same cause. An escalation undoes any acknowledgement or shelf from the lower
   * level.
   */
  private noteLevel(alarm: Alarm, time: number): BoardEvent[] {
    const known = this.active.get(alarm.id);
    if (known && outranks(alarm.level, known.level)) this.place({ ...known, ...UNACKNOWLEDGED });
    const shelves = this.running.filter((shelf) =>
      known ? shelf === this.shelfOf(alarm.id) : isSameCause(shelf.alarm, alarm),
    );
    if (!known) shelves.find((shelf) => !outranks(alarm.level, shelf.level))?.alarmIds.push(alarm.id);
    return shelves.filter((shelf) => outranks(alarm.level, shelf.level)).flatMap((shelf) => this.end(shelf, time));
  }

  private update(reported: Alarm): KeptAlarm {
    const { acknowledgedAt, acknowledgedBy, acknowledgeReason } = this.active.get(reported.id) ?? UNACKNOWLEDGED;
    const alarm = { ...reported, acknowledgedAt, acknowledgedBy, acknowledgeReason };
    this.place(alarm);
    return alarm;
  }

  private place(alarm: KeptAlarm): void {
    for (const shelf of this.running) if (shelf.alarm.id === alarm.id) shelf.alarm = alarm;
    if (alarm.clearedAt === null) {
      this.active.set(alarm.id, alarm);
      return;
    }
    this.active.delete(alarm.id);
    const others = this.cleared.filter(({ id }) => id !== alarm.id);
    this.cleared = alarm.acknowledgedAt === null ? [...others, alarm].slice(-MAX_CLEARED_ALARMS) : others;
    // This alarm's id stays on its shelf for now, so that the event about it still shows it as shelved.
    const kept = new Set([alarm.id, ...this.all().map(({ id }) => id)]);
    for (const shelf of this.running) shelf.alarmIds = shelf.alarmIds.filter((id) => kept.has(id));
  }

  private end(shelf: RunningShelf, time: number): BoardEvent[] {
    this.running = this.running.filter((other) => other !== shelf);
    return this.changesOn(shelf, time);
  }

  /**
   * One event for each active alarm on the shelf. If none is active, the event is about the cleared alarm that was
   * shelved.
   */
  private changesOn(shelf: Shelf, time: number): BoardEvent[] {
    const active = shelf.alarmIds.flatMap((id) => this.active.get(id) ?? []);
    return (active.length > 0 ? active : [shelf.alarm]).map((alarm) => ({
      type: "changed",
      time: notBefore(alarm, time),
      alarm: this.shown(alarm),
      isAboutShelf: true,
    }));
  }
}

function outranks(level: Level, other: Level): boolean {
  return level === "alarm" && other === "alert";
}

function isSameCause(a: Alarm, b: Alarm): boolean {
  if (a.kind === "data" || b.kind === "data") return a.kind === b.kind && a.stream === b.stream;
  if (a.frequencyHz === null || b.frequencyHz === null) return false;
  // Two poorly damped modes are two alarms, and shelving one must not hide the other.
  const areModes = [a, b].every(({ reasons }) => reasons.every((reason) => reason === "low-damping"));
  const share = areModes ? driftReach(Math.max(a.dampingPct ?? 0, b.dampingPct ?? 0)) : SAME_OSCILLATION_SHARE;
  return Math.abs(b.frequencyHz / a.frequencyHz - 1) <= share;
}

/** A data alarm may be stamped later than the last update. */
function notBefore({ raisedAt, clearedAt }: Alarm, time: number): number {
  return Math.max(time, clearedAt ?? raisedAt);
}
