import { type FormerStreams, renumbered } from "../../../drivers/samples/renumbering";

/** How long, in frame time, the analysis waits for a stream that is behind the others. */
const MAX_WAIT_S = 4;
/** A stream on a different clock takes over once it has been the only one to deliver data for this long. */
const TAKEOVER_S = 8;
/** A stream that is off the site's clock is analysed this far behind its own newest data, to allow for jitter. */
const FOLLOWING_MARGIN_S = 1;
/**
 * A stream that has run beside the site's clock for this long has a clock of its own. Before that, it may just be the
 * first to show a leap in time.
 */
const MIN_FOLLOWED_S = 2;
/**
 * When such a stream drives the site's clock, it keeps the clock this far back, so that the other streams are within
 * reach of it when they return.
 */
const CARRYING_LAG_S = 3;
/** A stream that is behind by less than this is late, and its clock is not wrong. */
const MAX_LATE_S = 60;
/** If two clocks have equally many streams, one that is this many times nearer to the host's clock wins. */
const NEARER_HOST_FACTOR = 20;

interface Member {
  /** The time up to which the stream's history is written. */
  time: number;
  /** The site's time when the stream last advanced. */
  heardAt: number;
  /** The seconds of data that the stream has delivered since the site's clock last moved. */
  aloneS: number;
  /** How far other streams have moved the site's clock since this stream last agreed with it. */
  followedS: number;
  skewS: number;
}

/**
 * One frame time for streams that should share a clock but may not. The streams that agree drive it. A stream that is
 * late or has a wrong clock does not delay the others, and is still analysed, at its own newest data.
 */
export class SiteClock {
  time = Number.NEGATIVE_INFINITY;
  /** Used only to break a tie between clocks. NaN for a recording. */
  hostTime = Number.NaN;
  private members = new Map<number, Member>();

  /** The seconds to add to the site's time to get this stream's time. It is 0 for a stream that agrees or is silent. */
  skewOf(stream: number): number {
    const member = this.members.get(stream);
    return member && this.isFlowing(member) ? member.skewS : 0;
  }

  isHeard(stream: number): boolean {
    const member = this.members.get(stream);
    return member !== undefined && this.isFlowing(member);
  }

  /** Records that the stream's history has grown by `newS` seconds of data and has reached `time`. */
  note(stream: number, time: number, newS: number): void {
    const member = this.members.get(stream) ?? { time, heardAt: 0, aloneS: 0, followedS: 0, skewS: 0 };
    this.members.set(stream, member);
    member.time = time;
    member.aloneS += newS;
    member.heardAt = this.time;
    if (this.agrees(member)) this.advance();
    else if (this.members.size === 1 || this.outvotes(member)) this.leapTo(time);
    else if (member.followedS < MIN_FOLLOWED_S && member.aloneS >= TAKEOVER_S) this.leapTo(time);
    // While the other streams are silent, this one keeps their clock running, so that nothing restarts when they
    // return.
    else if (member.followedS >= MIN_FOLLOWED_S && member.aloneS >= MAX_WAIT_S) {
      this.time = Math.max(this.time, time - member.skewS - CARRYING_LAG_S);
    }
    member.heardAt = this.time;
    this.updateSkew(member);
  }

  renumber(formerStreams: FormerStreams): void {
    this.members = renumbered(this.members, formerStreams);
  }

  /** At the end of a recording, the clock no longer waits for any stream. */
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
    // Following a late stream would take the clock back.
    if (member.time < this.time && this.time - member.time <= MAX_LATE_S) return false;
    const all = [...this.members.values()];
    const withIt = all.filter(
      (other) => this.isFlowing(other) && !this.agrees(other) && Math.abs(other.time - member.time) <= MAX_WAIT_S,
    ).length;
    // Against a clock that is known to differ, a stream keeps its vote even while it pauses.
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
      // The other streams count as silent until they are heard again.
      member.heardAt = this.agrees(member) ? time : Number.NEGATIVE_INFINITY;
      member.aloneS = 0;
      member.followedS = 0;
      member.skewS = 0;
    }
  }

  private updateSkew(member: Member): void {
    const aheadS = member.time - this.time;
    if (this.agrees(member)) member.skewS = 0;
    // The skew is kept while the site's clock waits for other streams, because only the waiting makes it seem to grow.
    else if (member.followedS >= MIN_FOLLOWED_S && member.aloneS > FOLLOWING_MARGIN_S) return;
    else if (member.skewS === 0 || Math.abs(aheadS - member.skewS - FOLLOWING_MARGIN_S) > FOLLOWING_MARGIN_S) {
      member.skewS = Math.round(aheadS - FOLLOWING_MARGIN_S);
    }
  }
}
