/** Fits all the resonances in part of a periodogram together, so that none is mistaken for the flank of another. */
import { dot, maxBy, median, sum } from "../statistics";
import { fitWhittle, type Periodogram, type SpectrumModel, type WhittleFit } from "./whittle";

export interface Guess {
  /** Undamped, in the unit of the frequencies given. */
  frequency: number;
  dampingRatio: number;
}

export interface Resonance extends Guess {
  /** Which guess it came from, if any. */
  guess: number | null;
  /** The standard deviation of the damping ratio's logarithm. */
  logDampingSd: number;
  /**
   * The highest damping ratio that it has in any fit that leaves out a neighbouring peak which may be due to chance.
   */
  unsplitDampingRatio: number;
  /** Twice the gain in log-likelihood over the best fit without it. */
  significance: number;
  /** Twice the gain in log-likelihood of all the resonances together over the background alone. */
  jointSignificance: number;
  /** The peak's height over that of its background. */
  prominence: number;
}

export interface ResonanceProblem extends Periodogram {
  /** The narrowest peak that the record's length allows. */
  minDampingRatio: number;
  guesses: Guess[];
}

/**
 * A peak that was not among the guesses is kept if its significance reaches this. Four spare parameters seldom gain as
 * much by chance.
 */
const MIN_GAIN_TO_ADD = 16;
const MIN_GAIN_TO_KEEP = { apart: 10, overlapping: 24 };
/** Below this significance, two narrow peaks may be one wide peak with a ragged top. */
const SURE_GAIN = 32;
/** A hidden peak is tried where the data most exceed the fit over this share of the frequency either way. */
const HIDDEN_HALF_WIDTH = 0.05;
const MIN_HIDDEN_EXCESS_SDS = 1.5;
/**
 * Bins are averaged over a width of `shareOfDistance` times their distance from the nearest pole, and at most
 * `shareOfFrequency` times their frequency. A peak is resolved if that width is at most `mostOfHalfWidth` of its own.
 */
const POOLING = { shareOfDistance: 0.12, shareOfFrequency: 0.015, mostOfHalfWidth: 0.4 };
/**
 * The fit may move a peak's zeros away to shape another part of the spectrum, and then any bump seems far above its
 * background. So the background is taken to be at most `overBackground` times lower than the peak's shoulders, which
 * are the spectrum at `factor` times and 1 / `factor` times the peak's frequency.
 */
const SHOULDERS = { factor: 1.3, overBackground: 3 };
const BACKGROUND_PARAMETERS = 2;
const PEAK_PARAMETERS = 4;

/**
 * The model is a power law times, for each resonance, a pair of zeros over a pair of poles. The zeros stand for the
 * background and for its interference with the resonance, which skews the peak and would otherwise be read as damping.
 * A guess that the fit does as well without is dropped, and a resonance that hid in the shoulders is added.
 */
export function fitResonances(problem: ResonanceProblem): Resonance[] {
  const first = fitPooled(problem);
  // If a peak is narrower than the pooled points, its height between two of them is unconstrained, so the fit is
  // repeated with finer points.
  const isResolved = ({ frequency, dampingRatio }: Guess): boolean =>
    poolWidth(problem.guesses, frequency) <= POOLING.mostOfHalfWidth * frequency * dampingRatio;
  if (first.every(isResolved)) return first;
  return fitPooled({ ...problem, guesses: first }, false).map((resonance) => ({
    ...resonance,
    guess: first[resonance.guess ?? 0].guess,
  }));
}

function fitPooled(problem: ResonanceProblem, mayAdd = true): Resonance[] {
  const { minDampingRatio, guesses } = problem;
  const unit = guesses[0].frequency;
  const data = pooled(problem, unit);
  const model = spectrumModel(data.frequencies, minDampingRatio);
  const fit = (start: number[]): WhittleFit => fitWhittle(data, model, start);

  const peakStart = (frequency: number, dampingRatio: number, height: number): number[] => {
    const [shift, logDamping] = [Math.log(frequency), Math.log(Math.max(dampingRatio, minDampingRatio))];
    return [shift, logDamping, shift, logDamping + Math.log(Math.max(2, height || 0)) / 2];
  };
  const starts = guesses.flatMap(({ frequency, dampingRatio }) => {
    const near = weightsNear(data, frequency / unit, Math.max(dampingRatio, 4 * minDampingRatio));
    return peakStart(frequency / unit, dampingRatio, dot(near, data.power) / sum(near));
  });
  let best = fit([0, 0, ...starts]);
  /** For each resonance in the fit, the guess that it came from. */
  let origins: (number | null)[] = [...guesses.keys()];
  const hidden = mayAdd && largestExcess(data, model(best.parameters), best.parameters.length);
  if (hidden) {
    const richer = fit([...best.parameters, ...peakStart(hidden, HIDDEN_HALF_WIDTH, 0)]);
    if (gainOf(richer, best) >= MIN_GAIN_TO_ADD) [best, origins] = [richer, [...origins, null]];
  }

  const background = fit([Math.log(Math.max(...data.power)), 0]);
  const fitsWithoutEach = (): WhittleFit[] =>
    origins.map((_, peak) =>
      origins.length > 1 ? fit(best.parameters.toSpliced(startOf(peak), PEAK_PARAMETERS)) : background,
    );
  let poorer = fitsWithoutEach();
  // Spare peaks are dropped one at a time. Two guesses at one ragged peak share it, so neither seems needed while the
  // other is there.
  while (origins.length > 1) {
    const spare = poorer.indexOf(maxBy(poorer, ({ logLikelihood }) => logLikelihood) ?? best);
    const poles = origins.map((_, peak) => best.parameters.slice(startOf(peak), startOf(peak) + 2));
    const [shift, logDamping] = poles[spare];
    const overlaps = poles.some(
      ([other, otherLogDamping], peak) =>
        peak !== spare && Math.abs(other - shift) < 2 * Math.exp(Math.max(logDamping, otherLogDamping)),
    );
    if (gainOf(best, poorer[spare]) >= (overlaps ? MIN_GAIN_TO_KEEP.overlapping : MIN_GAIN_TO_KEEP.apart)) break;
    [best, origins] = [poorer[spare], origins.toSpliced(spare, 1)];
    poorer = fitsWithoutEach();
  }

  return origins.map((guess, peak) => {
    const at = startOf(peak);
    const [centre, freeDamping, zeroCentre, zeroDamping] = best.parameters
      .slice(at, at + PEAK_PARAMETERS)
      .map(Math.exp);
    const dampingRatio = minDampingRatio + freeDamping;
    const unsplit = poorer.flatMap((without, other) => {
      if (other === peak || gainOf(best, without) >= SURE_GAIN) return [];
      return minDampingRatio + Math.exp(without.parameters[startOf(other < peak ? peak - 1 : peak) + 1]);
    });
    return {
      guess,
      unsplitDampingRatio: Math.max(dampingRatio, ...unsplit),
      frequency: unit * centre,
      dampingRatio,
      logDampingSd: (Math.sqrt(best.variances[at + 1]) * freeDamping) / dampingRatio,
      significance: gainOf(best, poorer[peak]),
      jointSignificance: gainOf(best, background),
      prominence: Math.min(
        quadratic(zeroCentre, minDampingRatio + zeroDamping, centre) / quadratic(centre, dampingRatio, centre),
        SHOULDERS.overBackground * heightOverShoulders(best.parameters, centre, minDampingRatio),
      ),
    };
  });
}

function heightOverShoulders(parameters: number[], centre: number, minDampingRatio: number): number {
  const frequencies = Float64Array.of(centre, centre / SHOULDERS.factor, centre * SHOULDERS.factor);
  const logSpectrumAt = spectrumModel(frequencies, minDampingRatio)(parameters);
  const [peak, below, above] = [0, 1, 2].map((point) => logSpectrumAt(point, new Float64Array(parameters.length)));
  return Math.exp(peak - (below + above) / 2);
}

function startOf(peak: number): number {
  return BACKGROUND_PARAMETERS + PEAK_PARAMETERS * peak;
}

function gainOf(richer: WhittleFit, poorer: WhittleFit): number {
  return 2 * (richer.logLikelihood - poorer.logLikelihood);
}

/** Scaled to a median power of 1 and a frequency of 1 at `unit`, with fewer points where the spectrum is smooth. */
function pooled({ frequencies, power, weights, guesses }: ResonanceProblem, unit: number): Periodogram {
  const level = median(power);
  const points: [number[], number[], number[]] = [[], [], []];
  for (let bin = 0; bin < power.length; ) {
    const from = frequencies[bin];
    const width = poolWidth(guesses, from);
    let [weight, moment, total] = [0, 0, 0];
    do {
      weight += weights[bin];
      moment += weights[bin] * frequencies[bin];
      total += weights[bin] * power[bin];
    } while (++bin < power.length && frequencies[bin] - from < width);
    if (!(weight > 0)) continue;
    points[0].push(moment / weight / unit);
    points[1].push(total / weight / level);
    points[2].push(weight);
  }
  const [ratios, levels, counts] = points.map((values) => new Float64Array(values));
  return { frequencies: ratios, power: levels, weights: counts };
}

function poolWidth(guesses: Guess[], at: number): number {
  let width = POOLING.shareOfFrequency * at;
  for (const { frequency, dampingRatio } of guesses)
    width = Math.min(width, POOLING.shareOfDistance * Math.hypot(at - frequency, frequency * dampingRatio));
  return width;
}

function weightsNear({ frequencies, weights }: Periodogram, centre: number, share: number): Float64Array {
  return weights.map((weight, point) => (Math.abs(frequencies[point] / centre - 1) <= share ? weight : 0));
}

function largestExcess(data: Periodogram, logSpectrumAt: ReturnType<SpectrumModel>, count: number): number | null {
  const { frequencies, power } = data;
  const gradient = new Float64Array(count);
  const excess = power.map((value, point) => value * Math.exp(-logSpectrumAt(point, gradient)) - 1);
  const places: { centre: number; sds: number }[] = [];
  for (let centre = frequencies[0]; centre < frequencies[power.length - 1]; centre *= 1 + HIDDEN_HALF_WIDTH / 2) {
    const near = weightsNear(data, centre, HIDDEN_HALF_WIDTH);
    places.push({ centre, sds: dot(near, excess) / Math.sqrt(sum(near)) || 0 });
  }
  const largest = maxBy(places, ({ sds }) => sds);
  return largest && largest.sds >= MIN_HIDDEN_EXCESS_SDS ? largest.centre : null;
}

/** |s² + 2ζωs + ω²|² along the frequency axis. */
function quadratic(centre: number, damping: number, frequency: number): number {
  return (centre * centre - frequency * frequency) ** 2 + (2 * damping * centre * frequency) ** 2;
}

/** After the level and the slope, parameters come in pairs of log frequency and log damping: a pole, then its zero. */
function spectrumModel(frequencies: Float64Array, minDampingRatio: number): SpectrumModel {
  const logFrequencies = frequencies.map(Math.log);
  return (parameters) => {
    const plain = parameters.map(Math.exp);
    return (point, gradient) => {
      const frequency = frequencies[point];
      gradient[0] = 1;
      gradient[1] = logFrequencies[point];
      let shape = 1;
      for (let at = BACKGROUND_PARAMETERS, sign = -1; at < plain.length; at += 2, sign = -sign) {
        const centre = plain[at];
        const damping = minDampingRatio + plain[at + 1];
        const detuning = centre * centre - frequency * frequency;
        const loss = (2 * damping * centre * frequency) ** 2;
        const value = detuning * detuning + loss;
        gradient[at] = (sign * (4 * detuning * centre * centre + 2 * loss)) / value;
        gradient[at + 1] = (sign * 2 * loss * plain[at + 1]) / (damping * value);
        shape = sign > 0 ? shape * value : shape / value;
      }
      return parameters[0] + parameters[1] * logFrequencies[point] + Math.log(shape);
    };
  };
}
