/** Warns of a band that is far over its amplitude threshold, though the detector can prove no oscillation in it. */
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
