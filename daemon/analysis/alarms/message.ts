import { shortList } from "../../../drivers/samples/input-error";
import type { Attribution, PlantRole } from "../diagnosis/source";
import type { Channel } from "../signals/channel";
import { withoutPowerSuffix } from "../signals/channels/buses";
import type { Alarm } from "./alarm";
import type { Evidence } from "./rules";

/** An oscillation that has fallen below this share of its peak is described with both figures. */
export const FALLEN_SHARE = 0.7;
const NAMED_PLANTS = 3;

/** Describes an oscillation in one sentence, as an operator would say it. */
export function describe(evidence: Evidence, alarm: Alarm): string {
  const { nature, intermittent, peakAmplitude } = alarm;
  const { trend, frequencyHz, dampingPct, amplitude, channel } = evidence;
  const kind = `${intermittent ? "intermittent " : ""}${nature === "undetermined" ? "" : `${nature} `}oscillation`;
  const what = trend
    ? `${kind} ${trend === "steady" ? "sustained" : trend}`
    : `mode damped only ${dampingPct?.toFixed(1)}%`;
  const hasFallen = trend && peakAmplitude && amplitude < FALLEN_SHARE * peakAmplitude;
  const size = `${amountOf(amplitude, channel.unit)}${hasFallen ? ` (peak ${amountOf(peakAmplitude, channel.unit)})` : ""}`;
  return `${frequencyHz.toFixed(frequencyHz < 0.1 ? 3 : 2)} Hz ${what}, ${size} on ${placeOf(channel)}${attributionText(alarm)}`;
}

function attributionText({ source, localSource, plants = [] }: Attribution): string {
  const namesOf = (wanted: PlantRole["role"]): string[] => [
    ...new Set(plants.filter(({ role }) => role === wanted).map(({ name }) => name)),
  ];
  const causing = namesOf("causing");
  // One unit of a plant may absorb what another gives out.
  const damping = namesOf("damping").filter((name) => !causing.includes(name));
  const place = source ? `, source towards ${source.line}` : localSource ? ", source at or behind this bus" : "";
  const sentence = (names: string[], verb: string): string =>
    names.length === 0 ? "" : `; ${shortList(names, NAMED_PLANTS)} ${names.length > 1 ? "are" : "is"} ${verb} it`;
  return `${place}${sentence(causing, "causing")}${sentence(damping, "damping")}`;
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
