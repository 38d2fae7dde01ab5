export const power = (name) => ({ name, kind: "power", unit: "MW" });

export const figures = ({ dampingPct = 9, ...overrides } = {}) => ({
  ...{ id: 1, kind: "mode", seenS: 600, frequencyHz: 0.6, amplitude: 1, peakAmplitude: 2, unit: "MW", channel: "A.P" },
  damping: { knownS: 600, meanPct: dampingPct, minPct: dampingPct, maxPct: dampingPct, minUpperPct: dampingPct + 1 },
  ...overrides,
});

const period = (from) => ({ from, to: from + 600, analysedS: 600, alarmedS: 0 });

export const modeSummary = (from, modes, overrides) => ({
  type: "modes",
  ...period(from),
  modes,
  alarms: [],
  ...overrides,
});

/** `peakOf` takes a channel's position and a band. Each level is a third of its peak. */
export function bandSummary(from, channels, peakOf, overrides) {
  const peaks = Float32Array.from({ length: 4 * channels.length }, (_, at) => peakOf(at >> 2, at % 4));
  const levels = peaks.map((peak) => peak / 3);
  return { type: "bands", ...period(from), quietS: 600, channels, levels, peaks, quietPeaks: peaks, ...overrides };
}
