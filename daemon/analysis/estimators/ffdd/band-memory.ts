/**
 * One band on two time scales. Its correlations are averaged over hours, and its modes are learned from them about once
 * a minute. Each update passes the recent window through the learned filters.
 */
import { weightedSums } from "../../../numerics/linear/products";
import {
  type Correlations,
  correlationsAmong,
  correlationsOf,
  pooledCorrelations,
} from "../../../numerics/spectral/correlations";
import { cutSideband, SIDEBAND_REACH } from "../../../numerics/spectral/sideband";
import { ANALYSIS_RATE_HZ, type Channel } from "../../signals/channel";
import { blocksFor, type LearnedMode, learnModes } from "./band-model";
import type { Band } from "./bands";
import { type Learning, ModalCoordinate } from "./modal-coordinate";

/** Older data fades with this time constant, so that the memory follows the day's dispatch. */
export const MEMORY_S = 3 * 3600;
/**
 * Data joins the memory in stretches of this length, once it is `SETTLED_S` old. By then a disturbance or a forced line
 * in it has been found and taken out.
 */
const STRETCH_S = 300;
const SETTLED_S = 240;
/** The modes are learned again when the data has grown by this share, and at least this often. */
const RELEARNING = { share: 0.1, everyS: 60 };
const MIN_LEARNED_S = 60;
/** The grid has changed if a mode now lies this many standard deviations from where the memory has it. */
const MAX_DEPARTURE_SDS = 6;

export class BandMemory {
  channels: Channel[] = [];
  private remembered: Correlations | null = null;
  /** The data after this time is still to be remembered. */
  private rememberedTo = Number.NEGATIVE_INFINITY;
  private learnedFrom = Number.NEGATIVE_INFINITY;
  private model: (Learning & { modes: LearnedMode[] }) | null = null;

  constructor(readonly band: Band) {}

  /** The memory survives the loss of a channel, but has no past for a new one. */
  use(channels: Channel[]): void {
    const positions = channels.map((channel) => this.channels.indexOf(channel));
    if (positions.length === this.channels.length && positions.every((position, at) => position === at)) return;
    const canKeep = !positions.includes(-1) && blocksFor(channels.length) === blocksFor(this.channels.length);
    if (this.remembered && canKeep) this.remembered = correlationsAmong(this.remembered, positions);
    else this.forget();
    [this.channels, this.model] = [channels, null];
  }

  /** Called when the grid has changed. What is learned next rests on the recent window alone. */
  forget(): void {
    [this.remembered, this.rememberedTo] = [null, this.learnedFrom];
  }

  /** Called when a change has been dated. What is learned next rests on the data since then. */
  learnFrom(time: number): void {
    [this.remembered, this.rememberedTo, this.model] = [null, time, null];
    this.learnedFrom = time;
  }

  /** `differences` has one series for each channel, ending at `time`, with NaN for missing samples. */
  follow(differences: Float64Array[], time: number): ModalCoordinate[] {
    if (differences.length === 0) return [];
    const series = cutSideband(this.band.filter, differences);
    const endTime = time - SIDEBAND_REACH / ANALYSIS_RATE_HZ;
    if (series[0].length * this.band.stepS < MIN_LEARNED_S) return [];
    this.model ??= this.learn(series, endTime);
    const coordinates = this.coordinatesIn(series, endTime, this.model);
    // Learning comes last, so that the newest data is always measured by filters that have not seen it.
    if (coordinates.some(hasDeparted)) this.forget();
    const { learnedTo, learnedS } = this.model;
    if (endTime - learnedTo >= Math.min(RELEARNING.everyS, RELEARNING.share * learnedS) && endTime > learnedTo)
      this.model = this.learn(series, endTime);
    return coordinates;
  }

  private learn(series: Float64Array[], endTime: number): Learning & { modes: LearnedMode[] } {
    const { stepS } = this.band;
    const sampleAt = (time: number): number => Math.max(0, series[0].length - Math.round((endTime - time) / stepS));
    const correlate = (from: number, to: number): Correlations =>
      correlationsOf(
        series.map((values) => values.subarray(sampleAt(from), sampleAt(to))),
        2 * blocksFor(series.length),
      );
    const from = Math.max(this.rememberedTo, endTime - series[0].length * stepS);
    const settledTo = endTime - SETTLED_S;
    if (settledTo - from >= STRETCH_S) {
      const keptShare = Math.exp(-(settledTo - this.rememberedTo) / MEMORY_S);
      this.remembered = pooledCorrelations(this.remembered, correlate(from, settledTo), keptShare);
      this.rememberedTo = settledTo;
    }
    const correlations = pooledCorrelations(
      this.remembered,
      correlate(Math.min(this.rememberedTo, endTime - MIN_LEARNED_S), endTime),
    );
    const learnedS = correlations.sampleCount * stepS;
    return {
      learnedFrom: this.learnedFrom,
      learnedTo: endTime,
      learnedS,
      modes: learnedS < MIN_LEARNED_S / 2 ? [] : learnModes(this.band, correlations),
    };
  }

  private coordinatesIn(
    series: Float64Array[],
    endTime: number,
    { modes, ...learning }: Learning & { modes: LearnedMode[] },
  ): ModalCoordinate[] {
    if (modes.length === 0) return [];
    const blocks = blocksFor(series.length);
    const count = series[0].length - blocks + 1;
    const stacked = Array.from({ length: blocks }, (_, block) =>
      series.map((values) => values.subarray(block, block + count)),
    ).flat();
    const parts = weightedSums(
      stacked,
      modes.flatMap(({ filter }) => [filter.real, filter.imaginary]),
    );
    return modes.map((mode, at) => {
      const coordinate = { real: parts[2 * at], imaginary: parts[2 * at + 1] };
      return new ModalCoordinate(this.band, { ...mode, ...learning }, coordinate, endTime);
    });
  }
}

function hasDeparted(coordinate: ModalCoordinate): boolean {
  const { learned } = coordinate;
  const { frequencyHz, dampingPct, boundPct } = coordinate.measureSince(learned.learnedFrom);
  const apartPct = Math.hypot(100 * (frequencyHz / learned.frequencyHz - 1), dampingPct - learned.dampingPct);
  return apartPct > MAX_DEPARTURE_SDS * Math.hypot(boundPct, learned.disagreementPct);
}
