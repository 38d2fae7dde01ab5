/** Finds the oscillations that are under way at a site, from 0.01 Hz to the frame rate's limit, and follows each. */

import { demodulator } from "../../numerics/spectral/demodulator";
import { maxBy } from "../../numerics/statistics";
import { ANALYSIS_RATE_HZ, type Channel } from "../signals/channel";
import type { Site } from "../signals/site";
import type { BandEnergy, BandGauge } from "./band-energy";
import { byPriority, Component, MEMORY_S } from "./component";
import { commonFundamentalHz, familiesOf, leadOf } from "./families";
import { Histories, timebaseOf } from "./histories";
import { measure } from "./measurement";
import { aliasesOf, isSameOscillation, type Oscillation } from "./oscillation";
import { EVIDENCE, isTooSteadyForNoise, strongestRun } from "./persistence";
import { BandSearch, type Detection, MIN_SHARE_OF_THRESHOLD } from "./search";
import type { Thresholds } from "./thresholds";
import { LOUD_RATIO, type LoudBand, UnexplainedWatch } from "./unexplained";

/**
 * A site with hundreds of lines shows one oscillation on most of them. So each band is searched on this many channels
 * that are furthest over the threshold, as many that have risen most, and as many of the rest in turn.
 */
const SEARCHED_CHANNELS = 8;
/** Bounds the work of an update. Those that have ended go first, and then the smallest. */
const MAX_COMPONENTS = 32;

export class Detector {
  private components: Component[] = [];
  private readonly histories: Histories;
  private readonly bands: BandSearch;
  private readonly unexplained = new UnexplainedWatch();
  private readonly searchedAt = new WeakMap<BandGauge, number>();

  constructor(
    private readonly site: Site,
    private readonly energy: BandEnergy,
    private readonly thresholds: Thresholds,
  ) {
    this.histories = new Histories(site);
    this.bands = new BandSearch(this.histories, thresholds);
  }

  update(time: number, elapsedS: number): { oscillations: Oscillation[]; warnings: string[] } {
    this.histories.update(time);
    const measured = this.measureBands(time, elapsedS);
    const detections = this.chosen(measured, time).flatMap(({ channel, gauge, threshold }) =>
      this.bands.search(channel, gauge, threshold, time, elapsedS),
    );
    this.followAll(
      detections.filter(({ mayBeRipple }) => !mayBeRipple),
      time,
      elapsedS,
    );
    const ripples = detections.filter(({ mayBeRipple, frequencyHz }) => mayBeRipple && !this.nearest(frequencyHz));

    const underWay = this.components.filter(({ isUnderWay }) => isUnderWay);
    const loud: LoudBand[] = [];
    for (const band of measured) {
      if (underWay.some(({ frequencyHz }) => band.gauge.passes(frequencyHz))) band.gauge.unlearn();
      else band.gauge.learn(elapsedS);
      if (band.threshold > 0 && band.gauge.amplitude > LOUD_RATIO * band.threshold) loud.push(band);
    }
    // A large oscillation spills into the other bands, and its alarm says more than a warning could.
    const isExplained = underWay.some(({ provenRatio }) => provenRatio >= 1);
    const loudest = byBand(isExplained ? [] : loud).flatMap(
      (bands) => maxBy(bands, ({ gauge, threshold }) => gauge.amplitude / threshold) ?? [],
    );
    return {
      oscillations: familiesOf(this.components).map((family) => this.oscillationOf(family)),
      warnings: [...this.unexplained.update(loudest, time, elapsedS), ...this.unexplained.ofRipples(ripples)],
    };
  }

  /** Whether a channel holds a sinusoid at this frequency that is too steady for noise, however small it is. */
  isLasting(channel: Channel, frequencyHz: number, time: number): boolean {
    const { values, rateHz } = this.histories.read(channel, timebaseOf(frequencyHz), time);
    const run = strongestRun(demodulator(frequencyHz / rateHz, 1), values, false);
    return run.evidence >= EVIDENCE.always && isTooSteadyForNoise(run);
  }

  /** The warnings that are due at the end of a recording. */
  finish(explainedAt: number): string[] {
    return this.unexplained.finish(explainedAt);
  }

  private measureBands(time: number, elapsedS: number): LoudBand[] {
    const measured: LoudBand[] = [];
    const recent = new Float64Array(elapsedS * ANALYSIS_RATE_HZ);
    for (const [channel, gauges] of this.energy.gaugesOf(this.site)) {
      this.site.series(channel, time, elapsedS, recent);
      const fullRate = this.site.fullRate(channel, time, elapsedS).values;
      gauges[0].resolution.note(fullRate);
      for (const gauge of gauges) {
        if (!gauge.measure(recent, fullRate, elapsedS)) continue;
        const threshold = this.thresholds.lowestAmplitudeThreshold(channel, gauge.lowHz, gauge.highHz, recent);
        measured.push({ channel, gauge, threshold });
      }
    }
    return measured;
  }

  private chosen(measured: LoudBand[], time: number): LoudBand[] {
    // A sinusoid's RMS is 0.7 of its amplitude, and at a band's edge the filter passes 0.7 of that.
    const large = measured.filter(
      ({ gauge, threshold }) =>
        2 * gauge.rms > Math.max(MIN_SHARE_OF_THRESHOLD * threshold, gauge.resolution.amplitude),
    );
    const scores: ((band: LoudBand) => number)[] = [
      ({ gauge, threshold }) => gauge.rms / (threshold || gauge.level) || 0,
      ({ gauge }) => gauge.rms / gauge.level || 0,
      ({ gauge }) => time - (this.searchedAt.get(gauge) ?? time - MEMORY_S),
    ];
    const chosen = byBand(large).flatMap((bands) =>
      scores.flatMap((score) => bands.sort((a, b) => score(b) - score(a)).splice(0, SEARCHED_CHANNELS)),
    );
    for (const { gauge } of chosen) this.searchedAt.set(gauge, time);
    return chosen;
  }

  private followAll(detections: Detection[], time: number, elapsedS: number): void {
    const channels = this.energy.gaugesOf(this.site);
    for (const component of this.components) {
      // A reload replaces the channels, and keeps their names.
      if (!channels.has(component.channel))
        component.channel = this.site.channels.find(({ name }) => name === component.channel.name) ?? component.channel;
    }
    this.components = this.components.filter(
      ({ channel, lastSeen }) => channels.has(channel) && !(time - lastSeen > MEMORY_S),
    );
    const proofs = new Map<Component, Detection[]>();
    for (const detection of detections.sort((a, b) => a.hopCycles - b.hopCycles || byPriority(a, b))) {
      const component = this.nearest(detection.frequencyHz) ?? this.add(detection, time);
      proofs.set(component, [...(proofs.get(component) ?? []), detection]);
    }
    for (const [component, own] of proofs) component.prove(own);
    for (const component of this.components) this.follow(component, time, elapsedS);

    const ranked = this.components.toSorted((a, b) => Number(b.isUnderWay) - Number(a.isUnderWay) || byPriority(a, b));
    this.components = [];
    // Two that have drifted together are one from now on.
    for (const component of ranked.slice(0, MAX_COMPONENTS))
      if (!this.nearest(component.frequencyHz)) this.components.push(component);
  }

  private nearest(frequencyHz: number): Component | undefined {
    return maxBy(
      this.components.filter((each) => isSameOscillation(each.frequencyHz, frequencyHz)),
      (each) => -Math.abs(each.frequencyHz - frequencyHz),
    );
  }

  /** If the new one and a known one are harmonics of a fundamental that is not yet proved, that is added too. */
  private add(detection: Detection, time: number): Component {
    const component = new Component(detection, time);
    const others = this.components.filter(({ isUnderWay }) => isUnderWay);
    this.components.push(component);
    const measureAt = (hz: number): ReturnType<typeof measure> =>
      measure(this.histories.read(detection.channel, timebaseOf(hz), time), hz, 1, Number.POSITIVE_INFINITY);
    const isAlone = familiesOf(this.components).some((family) => family.length === 1 && family[0] === component);
    for (const other of isAlone ? others : []) {
      const frequencyHz = commonFundamentalHz(detection, other, measureAt);
      if (!frequencyHz || this.nearest(frequencyHz)) continue;
      const fundamental = { ...detection, amplitude: measureAt(frequencyHz).amplitude, frequencyHz, hopCycles: 1 };
      this.components.push(new Component(fundamental, time));
      break;
    }
    return component;
  }

  private follow(component: Component, time: number, elapsedS: number): void {
    const { channel, frequencyHz } = component;
    const others = this.components.filter((other) => other !== component && other.isUnderWay);
    const gapHz = Math.min(...others.map((other) => Math.abs(other.frequencyHz - frequencyHz)));
    const threshold = this.thresholdOf(channel, frequencyHz, time);
    const series = this.histories.read(channel, timebaseOf(frequencyHz), time);
    component.follow({ time, elapsedS, series, threshold, gapHz });
  }

  private thresholdOf(channel: Channel, frequencyHz: number, time: number): number {
    const resolution = this.energy.gaugesOf(this.site).get(channel)?.[0].resolution.amplitude ?? 0;
    const recent = this.site.series(channel, time, 20);
    return Math.max(resolution, this.thresholds.amplitudeThreshold(channel, frequencyHz, recent));
  }

  private oscillationOf(family: Component[]): Oscillation {
    const lead = leadOf(family);
    const { id, channel, frequencyHz, amplitude, thresholdRatio, provenRatio, isUnderWay } = lead;
    return {
      ...{ id, channel, frequencyHz, amplitude, thresholdRatio, provenRatio, isUnderWay },
      ...{ trend: lead.trend, isDistinct: lead.isDistinct, since: lead.since, pausesS: lead.pausesS },
      frequenciesHz: family.filter((each) => each.isUnderWay === isUnderWay).map((each) => each.frequencyHz),
      aliasesHz: aliasesOf(frequencyHz, this.site.fullRate(channel, 0, 0).rateHz),
    };
  }
}

function byBand(bands: LoudBand[]): LoudBand[][] {
  const edgesHz = new Set(bands.map(({ gauge }) => gauge.lowHz));
  return [...edgesHz].map((lowHz) => bands.filter(({ gauge }) => gauge.lowHz === lowHz));
}
