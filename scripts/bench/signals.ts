/** Seeded windows for the benchmarks, in which every channel sees each mode with its own size and phase. */
import { randomLcg, randomNormal } from "d3-random";
import { ANALYSIS_RATE_HZ, type Window } from "../../daemon/analysis/signals/channel";

const MODES = [
  { hz: 0.35, dampingPct: 6 },
  { hz: 0.8, dampingPct: 4 },
  { hz: 1.4, dampingPct: 7 },
];
const NOISE = 0.3;

/** Three modes that noise drives. `forcedSize` adds a forced oscillation at 0.6 Hz. */
export function benchWindow(channelCount: number, length: number, forcedSize = 0): Window {
  const noise = randomNormal.source(randomLcg(7))();
  const waves = MODES.flatMap(({ hz, dampingPct }) => {
    const turnRad = (2 * Math.PI * hz) / ANALYSIS_RATE_HZ;
    const decay = Math.exp((-dampingPct / 100) * turnRad);
    const [real, imaginary] = [new Float64Array(length).fill(noise(), 0, 1), new Float64Array(length)];
    for (let at = 1; at < length; at++) {
      real[at] = decay * (real[at - 1] * Math.cos(turnRad) - imaginary[at - 1] * Math.sin(turnRad));
      imaginary[at] = decay * (real[at - 1] * Math.sin(turnRad) + imaginary[at - 1] * Math.cos(turnRad));
      imaginary[at] += Math.sqrt(2 * (1 - decay ** 2)) * noise();
    }
    return [real, imaginary];
  });
  for (const wave of [Math.cos, Math.sin])
    waves.push(new Float64Array(length).map((_, at) => forcedSize * wave((2 * Math.PI * 0.6 * at) / ANALYSIS_RATE_HZ)));
  const series = Array.from({ length: channelCount }, () => {
    const weights = waves.map(() => noise());
    return new Float64Array(length).map((_, at) =>
      waves.reduce((total, wave, rank) => total + weights[rank] * wave[at], 100 + NOISE * noise()),
    );
  });
  const channels = series.map((_, position) => ({ name: `P${position + 1}`, kind: "power" as const, unit: "MW" }));
  return { start: 0, rateHz: ANALYSIS_RATE_HZ, channels, series };
}

/** Each channel holds only its own independent noise. */
export function quietWindow(channelCount: number, length: number): Window {
  const noise = randomNormal.source(randomLcg(7))(100, NOISE);
  const window = benchWindow(channelCount, length);
  return { ...window, series: window.series.map((values) => values.map(noise)) };
}
