/** How long, in frame time, the analysis waits for a source that is behind the others. */
const MAX_WAIT_S = 4;
/** A source on another clock takes over once it alone has delivered data for this long. */
export const TAKEOVER_S = 8;
/** A source that is off the clock is analysed this far behind its own newest data, which leaves room for jitter. */
const FOLLOWING_MARGIN_S = 1;
/** Between two clocks with as many sources each, one this near to the host's wins over one that is not. */
const NEAR_HOST_S = 60;

interface Member {
  /** How far its history is written. */
  time: number;
  /** The site's time when it last advanced. */
  heardAt: number;
  /** How much it has delivered since the site's clock last moved. */
  aloneS: number;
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
  private readonly members = new Map<number, Member>();

  /** What to add to the site's time to get this source's. 0 for one that agrees, or is silent. */
  skewOf(source: number): number {
    const member = this.members.get(source);
    return member && this.isFlowing(member) ? member.skewS : 0;
  }

  isHeard(source: number): boolean {
    const member = this.members.get(source);
    return member !== undefined && this.isFlowing(member);
  }

  /** The source's history has reached `time`, by `newS` seconds of data. */
  note(source: number, time: number, newS: number): void {
    const member = this.members.get(source) ?? { time, heardAt: 0, aloneS: 0, skewS: 0 };
    this.members.set(source, member);
    member.time = time;
    member.aloneS += newS;
    member.heardAt = this.time;
    if (this.agrees(member)) this.advance();
    else if (this.members.size === 1 || member.aloneS >= TAKEOVER_S || this.outvotes(member)) this.leapTo(time);
    member.heardAt = this.time;
    this.updateSkew(member);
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
    const times = [...this.members.values()].filter((member) => this.agrees(member)).map(({ time }) => time);
    const newest = Math.max(...times);
    const ready = Math.min(...times.filter((time) => time >= newest - MAX_WAIT_S));
    if (ready <= this.time) return;
    this.time = ready;
    for (const member of this.members.values()) member.aloneS = 0;
  }

  private outvotes(member: Member): boolean {
    const flowing = [...this.members.values()].filter((other) => this.isFlowing(other));
    const withIt = flowing.filter(
      (other) => !this.agrees(other) && Math.abs(other.time - member.time) <= MAX_WAIT_S,
    ).length;
    const withClock = flowing.filter((other) => this.agrees(other)).length;
    const nearHost = (time: number): boolean => Math.abs(time - this.hostTime) <= NEAR_HOST_S;
    // Late sources are not wrong, and following them would take the clock back.
    if (member.time < this.time && this.time - member.time <= NEAR_HOST_S) return false;
    return withIt > withClock || (withIt === withClock && nearHost(member.time) && !nearHost(this.time));
  }

  private leapTo(time: number): void {
    this.time = time;
    for (const member of this.members.values()) {
      // The others count as silent until they are heard again.
      member.heardAt = this.agrees(member) ? time : Number.NEGATIVE_INFINITY;
      member.aloneS = 0;
      member.skewS = 0;
    }
  }

  private updateSkew(member: Member): void {
    const aheadS = member.time - this.time;
    if (this.agrees(member)) member.skewS = 0;
    else if (member.skewS === 0 || Math.abs(aheadS - member.skewS - FOLLOWING_MARGIN_S) > FOLLOWING_MARGIN_S) {
      member.skewS = Math.round(aheadS - FOLLOWING_MARGIN_S);
    }
  }
}
