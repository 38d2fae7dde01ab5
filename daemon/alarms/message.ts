import type { Channel } from "../signals/channel";
import type { Evidence } from "./rules";

/** An oscillation in one line, as an operator would say it. */
export function describe({ reason, frequencyHz, dampingPct, amplitude, channel }: Evidence): string {
  const what = reason === "low-damping" ? `mode damped only ${dampingPct?.toFixed(1)}%` : `oscillation ${reason}`;
  return `${frequencyHz.toFixed(2)} Hz ${what}, ${amountOf(amplitude, channel.unit)} on ${placeOf(channel)}`;
}

export function amountOf(amplitude: number, unit: string): string {
  return `${Number(amplitude.toPrecision(amplitude >= 100 ? 3 : 2))} ${unit}`.trim();
}

/** The unit already says which of a line's two powers is meant. */
function placeOf({ name, kind }: Channel): string {
  return kind === "power" || kind === "reactive" ? name.replace(/\.[PQ](?=(#\d+)?$)/, "") : name;
}
