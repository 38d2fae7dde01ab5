/** An excited mode's complex amplitude in the bus voltage angle, at instants that every site shares. */
import { hannWeights } from "../../numerics/spectral/fourier";
import { detrended, dot, maxBy, sum } from "../../numerics/statistics";
import type { Thresholds } from "../detection/thresholds";
import type { AnglePhasor, AnglePhasors, TrackedMode } from "../modes/tracker";
import { ANALYSIS_RATE_HZ } from "../signals/channel";
import type { Site } from "../signals/site";

const PHASOR_GRID_S = 10;
/**
 * The window is the same at every site and is centred on the instant, so that neither decay nor a slightly different
 * frequency shifts the phase.
 */
const WINDOW_S = 20;
/**
 * Sites may see a mode for different periods. Each keeps the phasor from when the mode was strongest, which all sites
 * should share, and this many of the newest, which most should share.
 */
const NEWEST_KEPT = 2;
const KEPT_S = 300;
const MIN_SHARE_OF_THRESHOLD = 0.2;
/** A ringdown is fitted 20 s after its disturbance. The disturbance itself must lie far out in the window's taper. */
const RINGDOWN_REACH_S = 16;

export class AnglePhasorLog {
  private readonly byMode = new Map<number, AnglePhasors & { lastTime: number }>();

  constructor(
    private readonly site: Site,
    private readonly thresholds: Thresholds,
  ) {}

  /** Returns the modes, with phasors attached to those that are excited or recently were. */
  attach(modes: TrackedMode[], time: number): TrackedMode[] {
    for (const [id, { lastTime }] of this.byMode)
      if (time < lastTime || time - lastTime > KEPT_S) this.byMode.delete(id);
    return modes.map((mode) => {
      if (this.isExcited(mode, time)) this.extend(mode, time);
      const own = this.byMode.get(mode.id);
      return own ? { ...mode, angle: { channel: own.channel, phasors: own.phasors } } : mode;
    });
  }

  private isExcited({ latest: { basis, channel, frequencyHz, amplitude } }: TrackedMode, time: number): boolean {
    if (basis === "ambient") return false;
    const amplitudeThreshold = this.thresholds.amplitudeThreshold(
      channel,
      frequencyHz,
      this.site.series(channel, time, PHASOR_GRID_S),
    );
    return amplitude >= MIN_SHARE_OF_THRESHOLD * amplitudeThreshold;
  }

  private extend({ id, latest }: TrackedMode, time: number): void {
    const centre = Math.floor((time - WINDOW_S / 2) / PHASOR_GRID_S) * PHASOR_GRID_S;
    const before = this.byMode.get(id);
    if (before?.lastTime === centre || (latest.basis === "ringdown" && centre < latest.time - RINGDOWN_REACH_S)) return;
    // Only well-timed angles are used. Lost time sync leaves a gap, and a clock that differs from the site's sets
    // `skewS`.
    for (const channel of this.site.voltageAngles) {
      const series = this.site.series(channel, centre + WINDOW_S / 2, WINDOW_S + 1 / ANALYSIS_RATE_HZ);
      if (channel.skewS || series.includes(Number.NaN)) continue;
      const all = [
        ...(before?.channel === channel.name ? before.phasors : []),
        phasorOf(series, latest.frequencyHz, centre),
      ];
      const strongest = maxBy(all, ({ amplitudeRad }) => amplitudeRad);
      const phasors = all.filter((phasor, index) => phasor === strongest || index >= all.length - NEWEST_KEPT);
      this.byMode.set(id, { channel: channel.name, phasors, lastTime: centre });
      return;
    }
  }
}

/** Computes the angle's phasor from its rate of change in millihertz, whose phase leads the angle by a quarter turn. */
function phasorOf(frequencyMhz: Float64Array, hz: number, time: number): AnglePhasor {
  const taper = hannWeights(frequencyMhz.length);
  const oscillation = detrended(frequencyMhz);
  const [cosine, sine] = [Math.cos, Math.sin].map((wave) =>
    dot(
      oscillation,
      taper.map(
        (weight, index) => weight * wave((2 * Math.PI * hz * (index - (taper.length - 1) / 2)) / ANALYSIS_RATE_HZ),
      ),
    ),
  );
  return {
    time,
    amplitudeRad: (2 * Math.hypot(cosine, sine)) / (sum(taper) * 1000 * hz),
    angleRad: Math.atan2(-cosine, -sine),
  };
}
