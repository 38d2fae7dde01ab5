import { type FormerStreams, renumbered } from "../../../drivers/samples/renumbering";

/** How long, in frame time, the analysis waits for a source that is behind the others. */
const MAX_WAIT_S = 4;
/** A source on another clock takes over once it alone has delivered data for this long. */
const TAKEOVER_S = 8;
/** A source that is off the clock is analysed this far behind its own newest data, which leaves room for jitter. */
const FOLLOWING_MARGIN_S = 1;
/** One that has run beside the site's clock for this long has a clock of its own, rather than news of a leap. */
const MIN_FOLLOWED_S = 2;
/** It then keeps the clock this far back, so that the others find it within their reach when they return. */
const CARRYING_LAG_S = 3;
/** A source less than this behind is late, not wrong. */
const MAX_LATE_S = 60;
/** Between two clocks with as many sources each, one that is this many times nearer to the host's wins. */
const NEARER_HOST_FACTOR = 20;

interface Member {
  /** How far its history is written. */
  time: number;
  /** The site's time when it last advanced. */
  heardAt: number;
  /** How much it has delivered since the site's clock last moved. */
  aloneS: number;
  /** How far the clock has moved, driven by others, since it last agreed with it. */
  followedS: number;
  skewS: number;
}

/**
 * One frame time for sources that should share a clock but may not. The sources that agree drive it. One that is
 * late or wrong holds nobody back, and is still analysed, at its own newest data.
 */
export class SiteClock {
  time = Number.NEGATIVE_INFINITY;
  /** Only ever breaks a tie. Recordings have none. */
  hostTime = Number.NaN;
  private members = new Map<number, Member>();

  /** What to add to the site's time to get this source's. 0 for one that agrees, or is silent. */
  skewOf(stream: number): number {
    const member = this.members.get(stream);
    return member && this.isFlowing(member) ? member.skewS : 0;
  }

  isHeard(stream: number): boolean {
    const member = this.members.get(stream);
    return member !== undefined && this.isFlowing(member);
  }

  /** The source's history has reached `time`, by `newS` seconds of data. */
  note(stream: number, time: number, newS: number): void {
    const member = this.members.get(stream) ?? { time, heardAt: 0, aloneS: 0, followedS: 0, skewS: 0 };
    this.members.set(stream, member);
    member.time = time;
    member.aloneS += newS;
    member.heardAt = this.time;
    if (this.agrees(member)) this.advance();
    else if (this.members.size === 1 || this.outvotes(member)) this.leapTo(time);
    else if (member.followedS < MIN_FOLLOWED_S && member.aloneS >= TAKEOVER_S) this.leapTo(time);
    // While the others are silent it carries their clock on, so that nothing starts over when they return.
    else if (member.followedS >= MIN_FOLLOWED_S && member.aloneS >= MAX_WAIT_S) {
      this.time = Math.max(this.time, time - member.skewS - CARRYING_LAG_S);
    }
    member.heardAt = this.time;
    this.updateSkew(member);
  }

  renumber(formerStreams: FormerStreams): void {
    this.members = renumbered(this.members, formerStreams);
  }

  /** At the end of a recording nobody is waited for. */
  finish(): void {
    const times = [...this.members.values()].filter((member) => this.agrees(member)).map(({ time }) => time);
    this.time = Math.max(this.time, ...times);
  }

  private agrees({ time }: Member): boolean {
    return time >= this.time && time <= this.time + MAX_WAIT_S + FOLLOWING_MARGIN_S;
  }

  private isFlowing({ heardAt }: Member): boolean {
    return this.time - heardAt <= MAX_WAIT_S;
  }

  private advance(): void {
    let newest = Number.NEGATIVE_INFINITY;
    for (const member of this.members.values()) if (this.agrees(member)) newest = Math.max(newest, member.time);
    let ready = newest;
    for (const member of this.members.values())
      if (this.agrees(member) && member.time >= newest - MAX_WAIT_S) ready = Math.min(ready, member.time);
    if (ready <= this.time) return;
    for (const member of this.members.values()) {
      member.aloneS = 0;
      member.followedS = member.skewS !== 0 && this.isFlowing(member) ? member.followedS + ready - this.time : 0;
    }
    this.time = ready;
  }

  private outvotes(member: Member): boolean {
    // Following a late source would take the clock back.
    if (member.time < this.time && this.time - member.time <= MAX_LATE_S) return false;
    const all = [...this.members.values()];
    const withIt = all.filter(
      (other) => this.isFlowing(other) && !this.agrees(other) && Math.abs(other.time - member.time) <= MAX_WAIT_S,
    ).length;
    // A pause does not cost a source its vote against a clock that is known to differ.
    const withClock = all.filter(
      (other) =>
        other !== member &&
        (member.followedS >= MIN_FOLLOWED_S
          ? Math.abs(other.skewS) <= MAX_LATE_S
          : this.isFlowing(other) && this.agrees(other)),
    ).length;
    const isNearerHost =
      NEARER_HOST_FACTOR * Math.abs(member.time - this.hostTime) < Math.abs(this.time - this.hostTime) - MAX_LATE_S;
    return withIt > withClock || (withIt === withClock && isNearerHost);
  }

  private leapTo(time: number): void {
    this.time = time;
    for (const member of this.members.values()) {
      // The others count as silent until they are heard again.
      member.heardAt = this.agrees(member) ? time : Number.NEGATIVE_INFINITY;
      member.aloneS = 0;
      member.followedS = 0;
      member.skewS = 0;
    }
  }

  private updateSkew(member: Member): void {
    const aheadS = member.time - this.time;
    if (this.agrees(member)) member.skewS = 0;
    // Its skew stands while the clock waits for the others, since it is the clock that is not moving.
    else if (member.followedS >= MIN_FOLLOWED_S && member.aloneS > FOLLOWING_MARGIN_S) return;
    else if (member.skewS === 0 || Math.abs(aheadS - member.skewS - FOLLOWING_MARGIN_S) > FOLLOWING_MARGIN_S) {
      member.skewS = Math.round(aheadS - FOLLOWING_MARGIN_S);
    }
  }
}
