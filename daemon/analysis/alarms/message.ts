import type { Channel } from "../signals/channel";
import { withoutPowerSuffix } from "../signals/channels/buses";
import type { Alarm } from "./alarm";
import type { Evidence } from "./rules";

/** An oscillation that has fallen below this share of its peak is described with both figures. */
export const FALLEN_SHARE = 0.7;

/** Describes an oscillation in one sentence, as an operator would say it. */
export function describe(evidence: Evidence, { nature, source, intermittent, peakAmplitude }: Alarm): string {
  const { trend, frequencyHz, dampingPct, amplitude, channel } = evidence;
  const kind = `${intermittent ? "intermittent " : ""}${nature === "undetermined" ? "" : `${nature} `}oscillation`;
  const what = trend
    ? `${kind} ${trend === "steady" ? "sustained" : trend}`
    : `mode damped only ${dampingPct?.toFixed(1)}%`;
  const hasFallen = trend && peakAmplitude && amplitude < FALLEN_SHARE * peakAmplitude;
  const size = `${amountOf(amplitude, channel.unit)}${hasFallen ? ` (peak ${amountOf(peakAmplitude, channel.unit)})` : ""}`;
  const direction = source ? `, source towards ${source.line}` : "";
  return `${frequencyHz.toFixed(frequencyHz < 0.1 ? 3 : 2)} Hz ${what}, ${size} on ${placeOf(channel)}${direction}`;
}

/** For an alarm's details. Null where no faster oscillation could appear at its frequency. */
export function aliasingText({ frequencyHz, aliasesHz }: Pick<Alarm, "frequencyHz" | "aliasesHz">): string | null {
  if (aliasesHz.length === 0) return null;
  const candidates = aliasesHz.map((hz) => `${hz.toFixed(1)} Hz`).join(" or ");
  return `At this frame rate, a faster oscillation at ${candidates} would also appear at ${frequencyHz?.toFixed(2)} Hz, by aliasing.`;
}

export function amountOf(amplitude: number, unit: string): string {
  return `${Number(amplitude.toPrecision(amplitude >= 100 ? 3 : 2))} ${unit}`.trim();
}

/** The unit already says which of a line's two powers is meant. */
function placeOf({ name, kind }: Channel): string {
  return kind === "power" || kind === "reactive" ? withoutPowerSuffix(name) : name;
}
