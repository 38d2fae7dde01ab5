/**
 * Learns a band's modes from its correlations. Models of several orders are fitted, and DBSCAN keeps the poles that most
 * of them share.
 */
import { clustersOf } from "../../../numerics/clustering/dbscan";
import { type ComplexVector, likeness, multiplied } from "../../../numerics/complex";
import { predictorModels } from "../../../numerics/poles/canonical-variates";
import type { Pole } from "../../../numerics/poles/damped-sinusoids";
import { type FilteredMode, filteredModes } from "../../../numerics/poles/modal-filters";
import type { Correlations } from "../../../numerics/spectral/correlations";
import { combined, maxBy, median, sum } from "../../../numerics/statistics";
import { MAX_DAMPING_PCT } from "../estimate";
import { type Band, isInReach } from "./bands";

export interface Figures {
  frequencyHz: number;
  dampingPct: number;
}

/** Its filter gives half of the mode's part in the clearest channel, and its shape is 1 there. */
export interface LearnedMode extends Figures, Omit<FilteredMode, keyof Pole> {
  /** The position of the channel in which it is most prominent. */
  clearest: number;
  /** How far the models' dampings differ. This is large where two modes can hardly be told apart. */
  disagreementPct: number;
}

type Member = FilteredMode & Figures & { model: number; scaledShape: ComplexVector };

/**
 * A model has spare poles that fit the noise. They have a small share of the power at their frequency, and would join
 * true modes into one cluster.
 */
const MIN_PROMINENCE = { ofPole: 0.3, ofMode: 1.5, ofLonePole: 10 };
/**
 * Two poles are one mode if they lie within this many half-widths, or within this share of their frequency, and their
 * shapes are no more unlike than this.
 */
const RADIUS = { halfWidths: 1, shareOfFrequency: 0.012, unlikeness: 0.2 };

/** The samples in a model's past. Many channels tell as much of the state as a longer past would. */
export function blocksFor(channelCount: number): number {
  return channelCount <= 12 ? 8 : 6;
}

export function figuresOf({ shiftHz, stepS }: Band, { radPerSample, growthPerSample }: Pole): Figures {
  const frequencyHz = shiftHz + radPerSample / (2 * Math.PI * stepS);
  const halfWidthHz = -growthPerSample / (2 * Math.PI * stepS);
  return { frequencyHz, dampingPct: (100 * halfWidthHz) / Math.hypot(frequencyHz, halfWidthHz) };
}

export function learnModes(band: Band, correlations: Correlations): LearnedMode[] {
  const models = predictorModels(correlations, blocksFor(correlations.seriesCount));
  const isWanted = (pole: Pole): boolean => {
    const { frequencyHz, dampingPct } = figuresOf(band, pole);
    return isInReach(band, frequencyHz) && dampingPct < MAX_DAMPING_PCT;
  };
  const members = models.flatMap((own, model) =>
    filteredModes(own, isWanted).map((mode): Member => {
      const scaled = (parts: Float64Array): Float64Array =>
        parts.map((part, at) => part / Math.sqrt(own.variances[at]));
      const scaledShape = { real: scaled(mode.shape.real), imaginary: scaled(mode.shape.imaginary) };
      return { ...mode, ...figuresOf(band, mode), model, scaledShape };
    }),
  );
  const telling = members.filter((member) => heightOf(member) >= MIN_PROMINENCE.ofPole);
  const shared = clustersOf(telling, { distance, epsilon: 1, minWeight: 2 })
    .filter((cluster) => 2 * new Set(cluster.map(({ model }) => model)).size > models.length)
    .map(merged)
    .filter(({ prominences, clearest }) => prominences[clearest] >= MIN_PROMINENCE.ofMode);
  // Now and then the higher orders all split one plain peak into two low poles. The lowest order then decides.
  const lone = telling.filter(
    (member) =>
      member.model === 0 &&
      heightOf(member) >= MIN_PROMINENCE.ofLonePole &&
      shared.every(({ frequencyHz }) => 100 * Math.abs(frequencyHz / member.frequencyHz - 1) > member.dampingPct),
  );
  return [...shared, ...lone.map((member) => merged([member]))];
}

function heightOf({ prominences }: Member): number {
  return Math.max(...prominences);
}

function distance(a: Member, b: Member): number {
  const apart = Math.hypot(a.frequencyHz / b.frequencyHz - 1, (a.dampingPct - b.dampingPct) / 100);
  const reach = Math.max(RADIUS.shareOfFrequency, (RADIUS.halfWidths * Math.min(a.dampingPct, b.dampingPct)) / 100);
  return Math.max(apart / reach, (1 - likeness(a.scaledShape, b.scaledShape)) / RADIUS.unlikeness);
}

/** The mean over the models. Where one model has split the peak into several poles, their parts are added up. */
function merged(cluster: Member[]): LearnedMode {
  const leaders = [...new Set(cluster.map(({ model }) => model))].flatMap(
    (model) =>
      maxBy(
        cluster.filter((member) => member.model === model),
        heightOf,
      ) ?? [],
  );
  const prominences = leaders[0].prominences.map((_, at) => median(leaders.map((leader) => leader.prominences[at])));
  const clearest = prominences.indexOf(Math.max(...prominences));
  // A model counts by how well it determines the pole. A split peak is biased as well as scattered, hence the fourth power.
  const weightOf = ({ model }: Member): number =>
    (leaders.find((leader) => leader.model === model)?.scatterOverBound ?? 1) ** -4;
  const allWeight = sum(leaders.map(weightOf));
  const meanOf = (members: Member[], vectorOf: (member: Member) => ComplexVector): ComplexVector => {
    const vectors = members.map(vectorOf);
    const weights = members.map((member) => weightOf(member) / allWeight);
    const [real, imaginary] = (["real", "imaginary"] as const).map((part) =>
      combined(
        vectors.map((vector) => vector[part]),
        weights,
      ),
    );
    return { real, imaginary };
  };
  const relative = ({ shape }: Member): ComplexVector => {
    const [real, imaginary] = [shape.real[clearest], shape.imaginary[clearest]];
    return multiplied(shape, real / (real ** 2 + imaginary ** 2), -imaginary / (real ** 2 + imaginary ** 2));
  };
  const figureOf = (key: keyof Figures): number =>
    sum(leaders.map((leader) => weightOf(leader) * leader[key])) / allWeight;
  const dampingPct = figureOf("dampingPct");
  return {
    frequencyHz: figureOf("frequencyHz"),
    dampingPct,
    disagreementPct: Math.sqrt(
      sum(cluster.map((member) => heightOf(member) * (member.dampingPct - dampingPct) ** 2)) /
        sum(cluster.map(heightOf)),
    ),
    filter: meanOf(cluster, ({ filter, shape }) => multiplied(filter, shape.real[clearest], shape.imaginary[clearest])),
    shape: meanOf(leaders, relative),
    prominences,
    clearest,
    scatterOverBound: median(leaders.map((leader) => leader.scatterOverBound)),
  };
}
