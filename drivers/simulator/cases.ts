/** Seeded cases of one grid's rotor angles after a fault, each at another operating point, with their true answers. */
import { randomLcg, randomNormal } from "d3-random";

export interface CaseOptions {
  seed: number;
  generators: number;
  /** From the clearing of the fault to the end. */
  seconds: number;
  rateHz: number;
  /** The quiet time before the fault. If it is 0, the case begins as the fault clears. */
  leadInS: number;
  /** The standard deviation of the measurement noise. */
  noiseDeg: number;
}

interface TrueMode {
  frequencyHz: number;
  dampingPct: number;
  /** The channels that take part in the mode. */
  channels: string[];
}

export interface SimulatedCase {
  channels: string[];
  /** Each row is the time, and then every generator's angle in degrees. */
  rows: number[][];
  answer: {
    faultAt: number | null;
    clearedAt: number;
    modes: TrueMode[];
    /** The generators that share each least damped mode, least damped first. */
    groups: TrueMode[];
  };
}

/**
 * All generators take part in the first mode. Each other mode is local to one plant, whose generators are the fraction
 * `from` to `to` of the list.
 */
const MODES = [
  { hz: 0.53, dampingPct: 6, sdPct: 0.7, amplitudeDeg: 8, from: 0, to: 1 },
  { hz: 1.57, dampingPct: 0.6, sdPct: 1.4, amplitudeDeg: 3, from: 0, to: 3 / 8 },
  { hz: 1.1, dampingPct: 9, sdPct: 2.5, amplitudeDeg: 6, from: 3 / 8, to: 5 / 8 },
];
const FREQUENCY_SD_SHARE = 0.03;
const FAULT_S = 14 / 60;
/** After the fault the grid's speed deviates and then settles, so all angles drift together. */
const DRIFT = { sdDegPerS: 3, timeConstantS: 8 };
/** A growing oscillation is scaled to end no larger than this, because a real generator would slip a pole. */
const MAX_AMPLITUDE_DEG = 60;

/** A case depends on the seed and its own number alone, so a longer set begins with the shorter one. */
export function simulatedCase(number: number, options: CaseOptions): SimulatedCase {
  const { seed, generators, seconds, rateHz, leadInS, noiseDeg } = options;
  const uniform = randomLcg(scrambled(scrambled(seed) + number));
  const normal = randomNormal.source(uniform)();
  const channels = Array.from({ length: generators }, (_, index) => `G${index + 1}`);
  const modes = MODES.map(({ hz, dampingPct, sdPct, amplitudeDeg, from, to }) => ({
    frequencyHz: Number((hz * (1 + FREQUENCY_SD_SHARE * normal())).toFixed(4)),
    dampingPct: Number((dampingPct + sdPct * normal()).toFixed(2)),
    channels: channels.slice(Math.round(from * generators), Math.round(to * generators)),
    amplitudeDeg,
  })).filter((mode) => mode.channels.length > 0);
  const driftDegPerS = DRIFT.sdDegPerS * normal();

  const oscillations = channels.map((channel, position) => {
    const parts = modes
      .filter((mode) => mode.channels.includes(channel))
      .map(({ frequencyHz, dampingPct, amplitudeDeg }) => {
        const radPerS = 2 * Math.PI * frequencyHz;
        const growthPerS = (-radPerS * dampingPct) / Math.sqrt(100 ** 2 - dampingPct ** 2);
        const sizeDeg =
          Math.min(amplitudeDeg, MAX_AMPLITUDE_DEG * Math.exp(-growthPerS * seconds)) * (0.7 + 0.3 * uniform());
        return { radPerS, growthPerS, sizeDeg, angleRad: Math.PI * (position % 2) + 0.3 * normal() };
      });
    const restDeg = 10 + 40 * uniform();
    const free = (time: number): number =>
      parts.reduce(
        (total, { radPerS, growthPerS, sizeDeg, angleRad }) =>
          total + sizeDeg * Math.exp(growthPerS * time) * Math.cos(radPerS * time + angleRad),
        -driftDegPerS * DRIFT.timeConstantS * Math.expm1(-time / DRIFT.timeConstantS),
      );
    // During the fault a rotor accelerates uniformly to the angle at which its free oscillation begins.
    return (time: number): number =>
      restDeg + (time >= 0 ? free(time) : free(0) * Math.max(0, 1 + time / FAULT_S) ** 2);
  });

  const clearedAt = leadInS > 0 ? leadInS + FAULT_S : 0;
  const rows = Array.from({ length: Math.round((clearedAt + seconds) * rateHz) }, (_, index) => [
    index / rateHz,
    ...oscillations.map((oscillation) => oscillation(index / rateHz - clearedAt) + noiseDeg * normal()),
  ]);
  const trueModes = modes.map(({ amplitudeDeg: _, ...mode }) => mode).sort((a, b) => a.dampingPct - b.dampingPct);
  const groups = trueModes
    .map((mode) => ({
      ...mode,
      channels: channels.filter((name) => trueModes.find((own) => own.channels.includes(name)) === mode),
    }))
    .filter((group) => group.channels.length > 0);
  return { channels, rows, answer: { faultAt: leadInS > 0 ? leadInS : null, clearedAt, modes: trueModes, groups } };
}

export function caseCsv({ channels, rows }: SimulatedCase): string {
  const header = ["time (s)", ...channels.map((name) => `${name} (deg)`)];
  const lines = rows.map(([time, ...angles]) =>
    [time.toFixed(6), ...angles.map((angle) => angle.toFixed(5))].join(","),
  );
  return `${header.join(",")}\n${lines.join("\n")}\n`;
}

/** Neighbouring seeds give a linear congruential generator nearly the same first draws. */
function scrambled(seed: number): number {
  const mixed = Math.imul(seed ^ (seed >>> 16), 0x85ebca6b);
  const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return (again ^ (again >>> 16)) >>> 1;
}
