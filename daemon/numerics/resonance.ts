/** Fits one resonance to a stretch of a periodogram. */
import { mean, median } from "./statistics";
import { fitWhittle, type SpectrumModel } from "./whittle";

export interface Resonance {
  /** Undamped, in the unit of the frequencies given. */
  frequency: number;
  dampingRatio: number;
  /** The standard deviation of the damping ratio's logarithm. */
  logDampingSd: number;
  /** Twice the gain in log-likelihood over a power law without a peak. */
  significance: number;
  /** The peak's height over that of its background. */
  prominence: number;
}

export interface ResonanceProblem {
  frequencies: Float64Array;
  power: Float64Array;
  /** Independent values for each bin: below 1 where the series was padded or has gaps. */
  independence: number;
  /** The narrowest peak that the record's length allows. */
  minDampingRatio: number;
  start: { frequency: number; dampingRatio: number };
}

/**
 * The model is a power law times a pair of zeros over a pair of poles. The zeros stand for the background and for
 * its interference with the resonance, which skews the peak and would otherwise be read as damping.
 */
export function fitResonance(problem: ResonanceProblem): Resonance {
  const { independence, minDampingRatio, start } = problem;
  const level = median(problem.power);
  const power = problem.power.map((value) => value / level);
  const ratios = problem.frequencies.map((frequency) => frequency / start.frequency);
  const logRatios = ratios.map(Math.log);

  const peaked: SpectrumModel = ([logLevel, slope, poleShift, poleLogDamping, zeroShift, zeroLogDamping]) => {
    const pole = quadraticFactor(poleShift, poleLogDamping, minDampingRatio);
    const zero = quadraticFactor(zeroShift, zeroLogDamping, minDampingRatio);
    return (bin, gradient) => {
      gradient[0] = 1;
      gradient[1] = logRatios[bin];
      const shape = zero(ratios[bin], gradient, 4, 1) / pole(ratios[bin], gradient, 2, -1);
      return logLevel + slope * logRatios[bin] + Math.log(shape);
    };
  };
  const powerLaw: SpectrumModel =
    ([logLevel, slope]) =>
    (bin, gradient) => {
      gradient[0] = 1;
      gradient[1] = logRatios[bin];
      return logLevel + slope * logRatios[bin];
    };

  const startDamping = Math.max(start.dampingRatio, minDampingRatio);
  const atPeak = power.filter((_, bin) => Math.abs(logRatios[bin]) <= Math.max(startDamping, 4 * minDampingRatio));
  const startWidening = Math.sqrt(Math.max(2, mean(atPeak) || 0));
  const fit = fitWhittle(power, peaked, [0, 0, 0, Math.log(startDamping), 0, Math.log(startDamping * startWidening)]);
  const withoutPeak = fitWhittle(power, powerLaw, [Math.log(mean(power)), 0]);

  const [, , poleShift, poleLogDamping, zeroShift, zeroLogDamping] = fit.parameters;
  const dampingRatio = minDampingRatio + Math.exp(poleLogDamping);
  const heightOf = (shift: number, logDamping: number): number =>
    quadraticFactor(shift, logDamping, minDampingRatio)(Math.exp(poleShift), new Float64Array(2), 0, 1);
  return {
    frequency: start.frequency * Math.exp(poleShift),
    dampingRatio,
    logDampingSd: (Math.sqrt(fit.variances[3] / independence) * Math.exp(poleLogDamping)) / dampingRatio,
    significance: 2 * independence * (fit.logLikelihood - withoutPeak.logLikelihood),
    prominence: heightOf(zeroShift, zeroLogDamping) / heightOf(poleShift, poleLogDamping),
  };
}

type Factor = (ratio: number, gradient: Float64Array, at: number, sign: number) => number;

/** |s² + 2ζωs + ω²|² along the frequency axis, with the derivatives of its logarithm by both parameters. */
function quadraticFactor(logFrequency: number, logDamping: number, minDampingRatio: number): Factor {
  const centre = Math.exp(logFrequency);
  const freeDamping = Math.exp(logDamping);
  const damping = minDampingRatio + freeDamping;
  return (ratio, gradient, at, sign) => {
    const detuning = centre * centre - ratio * ratio;
    const loss = (2 * damping * centre * ratio) ** 2;
    const value = detuning * detuning + loss;
    gradient[at] = (sign * (4 * detuning * centre * centre + 2 * loss)) / value;
    gradient[at + 1] = (sign * 2 * loss * freeDamping) / (damping * value);
    return value;
  };
}
