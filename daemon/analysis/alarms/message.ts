import type { Channel } from "../signals/channel";
import { withoutPowerSuffix } from "../signals/channels/buses";
import type { Alarm } from "./alarm";
import type { Evidence } from "./rules";

/** Describes an oscillation in one sentence, as an operator would say it. */
export function describe(evidence: Evidence, { nature, source }: Pick<Alarm, "nature" | "source">): string {
  const { reason, frequencyHz, dampingPct, amplitude, channel } = evidence;
  const oscillation = `${nature === "undetermined" ? "" : `${nature} `}oscillation ${reason}`;
  const what = reason === "low-damping" ? `mode damped only ${dampingPct?.toFixed(1)}%` : oscillation;
  const size = `${amountOf(amplitude, channel.unit)} on ${placeOf(channel)}`;
  return `${frequencyHz.toFixed(frequencyHz < 0.1 ? 3 : 2)} Hz ${what}, ${size}${source ? `, source towards ${source.line}` : ""}`;
}

export function amountOf(amplitude: number, unit: string): string {
  return `${Number(amplitude.toPrecision(amplitude >= 100 ? 3 : 2))} ${unit}`.trim();
}

/** The unit already says which of a line's two powers is meant. */
function placeOf({ name, kind }: Channel): string {
  return kind === "power" || kind === "reactive" ? withoutPowerSuffix(name) : name;
}
