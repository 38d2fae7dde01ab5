import { basename } from "node:path";
import { randomLcg, randomNormal } from "d3-random";
import { settingsSchema } from "../../config/schema";
import { SpectrumBank } from "../../daemon/analysis/estimators/spectrum-bank";
import { longWindowOf } from "../../daemon/analysis/signals/long-window";
import { rms } from "../../daemon/numerics/statistics";
import { replay } from "../../daemon/offline/replay";
import { openRecording } from "../../drivers/recordings/formats";
import { layoutOf } from "../../drivers/samples/layout";
import { simulatedRecording } from "../../drivers/simulator/grid";

const HEALTHY_MODES = [
  { hz: 0.42, dampingPct: 9 },
  { hz: 1.15, dampingPct: 10 },
];

export const gaussian = (seed) => randomNormal.source(randomLcg(seed))();

export const scenario = (options) => simulatedRecording({ seed: 1, rateHz: 25, modes: HEALTHY_MODES, ...options });

/** `change` returns the sample, another, or null to lose it. */
export function altered(recording, change) {
  async function* blocks() {
    for await (const block of recording.blocks) yield block.map(change).filter(Boolean);
  }
  return { ...recording, blocks: blocks() };
}

/** Plain signals, each a function of time. */
export function signals(seconds, functions, rateHz = 20) {
  const parts = functions.map((_, index) => ({ name: `s${index + 1}`, station: "", kind: "signal", unit: "" }));
  async function* blocks() {
    yield Array.from({ length: seconds * rateHz }, (_, index) => ({
      time: index / rateHz,
      values: Float64Array.from(functions, (signal) => signal(index / rateHz)),
    }));
  }
  return {
    layout: layoutOf(rateHz, parts),
    blocks: blocks(),
    notes: [],
    warnings: [],
    size: { totalBytes: 0, readBytes: 0 },
  };
}

export function analyze(recordings, settings = {}) {
  const named = [recordings].flat().map((recording, index) => ({ name: `stream${index + 1}`, ...recording }));
  return replay(named, settingsSchema.parse(settings));
}

export async function analyzeFiles(...paths) {
  return analyze(
    await Promise.all(paths.map(async (path) => ({ ...(await openRecording(path)), name: basename(path) }))),
  );
}

export const oscillations = ({ alarms }) => alarms.filter((alarm) => alarm.kind !== "data");

export const modeNear = ({ modes }, hz) => modes.find((mode) => Math.abs(mode.frequencyHz / hz - 1) < 0.05);

export function damped(hz, dampingPct, amplitude = 1, angleRad = 0) {
  const ratio = dampingPct / 100;
  const decayPerS = (2 * Math.PI * hz * ratio) / Math.sqrt(1 - ratio ** 2);
  return (time) => amplitude * Math.exp(-decayPerS * time) * Math.cos(2 * Math.PI * hz * time + angleRad);
}

/** A second-order autoregression: the sampled form of a mode that noise drives. */
export function ambient(seed, hz, dampingPct) {
  const noise = gaussian(seed);
  const radius = damped(hz, dampingPct)(0.1) / Math.cos(0.2 * Math.PI * hz);
  const values = [0, 0];
  while (values.length < 7100) {
    values.push(2 * radius * Math.cos(0.2 * Math.PI * hz) * values.at(-1) - radius ** 2 * values.at(-2) + noise());
  }
  const scale = Math.SQRT2 * rms(values.slice(1000, 7000));
  return (time) => values[1000 + Math.round(10 * time)] / scale;
}

/** A window at the analysis rate, one channel for each function of time. */
export function windowOf(seconds, functions) {
  return {
    start: 0,
    rateHz: 10,
    channels: functions.map((_, index) => ({ name: `s${index + 1}`, kind: "signal", unit: "" })),
    series: functions.map((signal) => Float64Array.from({ length: seconds * 10 }, (_, index) => signal(index / 10))),
  };
}

/** A window as the ambient methods take it. */
export const ambientOf = (window) => ({ ...longWindowOf(window), bank: new SpectrumBank() });

/** A complex first-order autoregression: one pole that white noise drives. Each function takes the sample's number. */
export function onePole(seed, count, growthOf, radOf, noiseOf = () => 1) {
  const noise = gaussian(seed);
  const [real, imaginary] = [new Float64Array(count), new Float64Array(count)];
  let [a, b] = [0, 0];
  for (let sample = -500; sample < count; sample++) {
    const [radius, rad, size] = [Math.exp(growthOf(sample)), radOf(sample), noiseOf(sample)];
    [a, b] = [
      radius * (a * Math.cos(rad) - b * Math.sin(rad)) + size * noise(),
      radius * (a * Math.sin(rad) + b * Math.cos(rad)) + size * noise(),
    ];
    if (sample >= 0) [real[sample], imaginary[sample]] = [a, b];
  }
  return { real, imaginary };
}
