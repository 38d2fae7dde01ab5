/** Warns of what the detector cannot judge: a loud band with no oscillation in it, or a ripple of unknown size. */
import type { Channel } from "../signals/channel";
import type { BandGauge } from "./band-energy";

export interface LoudBand {
  channel: Channel;
  gauge: BandGauge;
  threshold: number;
}

/** In amplitude thresholds. */
export const LOUD_RATIO = 4;
/** In the band's averaging times. A step or a well-damped ringdown is over sooner. */
const LOUD_FOR_AVERAGES = 3;

export class UnexplainedWatch {
  /** By the band's lower edge. The time counts down again while the band is quiet. */
  private readonly spells = new Map<number, { since: number; loudS: number; isTold: boolean }>();
  private readonly rippling = new WeakSet<Channel>();
  private latest: LoudBand[] = [];

  /** `loud` has the loudest unexplained channel of each band that has one. Each spell gives one warning. */
  update(loud: LoudBand[], time: number, elapsedS: number): string[] {
    this.latest = loud;
    for (const [lowHz, spell] of this.spells) {
      if (loud.some(({ gauge }) => gauge.lowHz === lowHz)) continue;
      spell.loudS -= elapsedS;
      if (spell.loudS <= 0) this.spells.delete(lowHz);
    }
    return loud.flatMap((band) => {
      const spell = this.spells.get(band.gauge.lowHz) ?? { since: time, loudS: 0, isTold: false };
      const longEnoughS = LOUD_FOR_AVERAGES * band.gauge.averageS;
      this.spells.set(band.gauge.lowHz, spell);
      spell.loudS = Math.min(longEnoughS, spell.loudS + elapsedS);
      if (spell.isTold || spell.loudS < longEnoughS) return [];
      spell.isTold = true;
      return `${textOf(band)}, with no lasting frequency; no alarm is raised for that, so look at the trace`;
    });
  }

  /** One warning for each channel. */
  ofRipples(ripples: { channel: Channel; frequencyHz: number }[]): string[] {
    return ripples.flatMap(({ channel, frequencyHz }) => {
      if (this.rippling.has(channel)) return [];
      this.rippling.add(channel);
      return `${channel.name} has a steady ripple at ${frequencyHz.toFixed(1)} Hz, and no amplitude threshold to judge it by; give the channel a unit or a threshold`;
    });
  }

  /** At the end of a recording. What was loud before `explainedAt` has been found to be a step or a ringdown. */
  finish(explainedAt: number): string[] {
    return this.latest
      .filter(({ gauge }) => {
        const spell = this.spells.get(gauge.lowHz);
        return spell && !spell.isTold && spell.since > explainedAt;
      })
      .map((band) => `${textOf(band)} as the data ends, too briefly to judge; look at the trace`);
  }
}

function textOf({ channel, gauge, threshold }: LoudBand): string {
  const size = `${Number((LOUD_RATIO * threshold).toPrecision(2))} ${channel.unit}`.trim();
  return `${channel.name} moves by more than ${size} between ${gauge.lowHz} and ${Number(gauge.highHz.toPrecision(3))} Hz`;
}
