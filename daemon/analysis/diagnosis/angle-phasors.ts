/** An excited mode's complex amplitude in the bus voltage angle, at instants that every site shares. */
import { wrapAngle } from "../../../drivers/samples/layout";
import type { Polar } from "../../numerics/complex";
import { carrierOf } from "../../numerics/spectral/carrier";
import { hannWeights } from "../../numerics/spectral/fourier";
import { detrended, dot, maxBy, median, sum } from "../../numerics/statistics";
import type { Thresholds } from "../detection/thresholds";
import type { AnglePhasor, AnglePhasors, TrackedMode } from "../modes/tracker";
import { ANALYSIS_RATE_HZ } from "../signals/channel";
import { withShortGapsFilled } from "../signals/gap-filling";
import type { Site } from "../signals/site";

const PHASOR_GRID_S = 10;
/**
 * The window is the same at every site and is centred on the instant, so that neither decay nor a slightly different
 * frequency shifts the phase.
 */
const WINDOW_S = 20;
/** One more sample puts a sample at the instant itself. */
const SERIES_S = WINDOW_S + 1 / ANALYSIS_RATE_HZ;
/**
 * Sites may see a mode for different periods. Each keeps the phasor from when the mode was strongest, which all sites
 * should share, and this many of the newest, which most should share.
 */
const NEWEST_KEPT = 2;
/**
 * Quiet sites publish this far apart, each at its own moment. Any two of their messages share one of the last two
 * multiples of this, so those phasors are kept too.
 */
const COARSE_GRID_S = 300;
const KEPT_S = 300;
const MIN_SHARE_OF_THRESHOLD = 0.2;
/** The noise is measured this many frequency bins away, which is outside the taper's main lobe. */
const NOISE_BINS = [-6, -5, -4, -3, 3, 4, 5, 6];
/** A phasor this many times the median noise has a phase error of about 12 degrees. */
const MIN_TIMES_NOISE = 4;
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
      this.extend(mode, time);
      const own = this.byMode.get(mode.id);
      return own ? { ...mode, angle: { channel: own.channel, phasors: own.phasors } } : mode;
    });
  }

  private extend({ id, latest }: TrackedMode, time: number): void {
    const { basis, frequencyHz } = latest;
    const centre = Math.floor((time - WINDOW_S / 2) / PHASOR_GRID_S) * PHASOR_GRID_S;
    const before = this.byMode.get(id);
    if (basis === "ambient" || basis === "line" || before?.lastTime === centre) return;
    if (basis === "ringdown" && centre < latest.time - RINGDOWN_REACH_S) return;
    const thresholdRatio = this.thresholdRatioAt(centre, latest);
    if (!(thresholdRatio >= MIN_SHARE_OF_THRESHOLD)) return;
    // Only well-timed angles are used. Lost time sync leaves a gap, and a clock that differs from the site's sets
    // `skewS`.
    for (const channel of this.site.voltageAngles) {
      const series = this.site.series(channel, centre + WINDOW_S / 2, SERIES_S);
      if (channel.skewS || series.includes(Number.NaN)) continue;
      // Where the oscillation is over its threshold, a small angle is a finding too: the bus is near a node.
      if (thresholdRatio < 1 && !standsClearOfNoise(series, frequencyHz)) return;
      const all = [...(before?.channel === channel.name ? before.phasors : []), phasorOf(series, frequencyHz, centre)];
      this.byMode.set(id, { channel: channel.name, phasors: keptOf(all), lastTime: centre });
      return;
    }
  }

  /**
   * The amplitude in the weaker half of the phasor's window, as a multiple of the amplitude threshold. The mode's listed
   * amplitude will not do, since the instant may lie before the oscillation began or after it ended.
   */
  private thresholdRatioAt(centre: number, { channel, frequencyHz }: TrackedMode["latest"]): number {
    const [series] = withShortGapsFilled(this.site.window(centre + WINDOW_S / 2, SERIES_S, channel)).series;
    const halves = [series.subarray(0, series.length >> 1), series.subarray(series.length >> 1)];
    const amplitude = Math.min(...halves.map((half) => sinusoidIn(half, frequencyHz).amplitude));
    return amplitude / this.thresholds.amplitudeThreshold(channel, frequencyHz, series);
  }
}

function keptOf(phasors: AnglePhasor[]): AnglePhasor[] {
  const kept = new Set([
    maxBy(phasors, ({ amplitudeRad }) => amplitudeRad),
    ...phasors.slice(-NEWEST_KEPT),
    ...phasors.filter(({ time }) => time % COARSE_GRID_S === 0).slice(-2),
  ]);
  return phasors.filter((phasor) => kept.has(phasor));
}

function standsClearOfNoise(series: Float64Array, hz: number): boolean {
  // The lowest bins hold what is left of the level and the drift.
  const besideHz = NOISE_BINS.map((bins) => hz + bins / WINDOW_S).filter((otherHz) => otherHz >= 2 / WINDOW_S);
  const noise = median(besideHz.map((otherHz) => sinusoidIn(series, otherHz).amplitude));
  return sinusoidIn(series, hz).amplitude >= MIN_TIMES_NOISE * noise;
}

/** Computes the angle's phasor from its rate of change in millihertz, whose phase leads the angle by a quarter turn. */
function phasorOf(frequencyMhz: Float64Array, hz: number, time: number): AnglePhasor {
  const { amplitude, angleRad } = sinusoidIn(frequencyMhz, hz);
  return { time, amplitudeRad: amplitude / (1000 * hz), angleRad: wrapAngle(angleRad - Math.PI / 2) };
}

/** The phase is that of the cosine at the middle of the series. */
function sinusoidIn(series: Float64Array, hz: number): Polar {
  const taper = hannWeights(series.length);
  const oscillation = detrended(series);
  for (let index = 0; index < taper.length; index++) oscillation[index] *= taper[index];
  const radPerSample = (2 * Math.PI * hz) / ANALYSIS_RATE_HZ;
  const carrier = carrierOf(radPerSample, taper.length, (-radPerSample * (taper.length - 1)) / 2);
  const cosine = dot(oscillation, carrier.real);
  const sine = dot(oscillation, carrier.imaginary);
  return { amplitude: (2 * Math.hypot(cosine, sine)) / sum(taper), angleRad: Math.atan2(-sine, cosine) };
}
