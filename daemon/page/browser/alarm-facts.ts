/** The answers to an operator's questions about an alarm: is it getting better, and where does it come from? */
import type { Alarm } from "../../analysis/alarms/alarm";
import { amountOf } from "../../analysis/alarms/message";
import type { Attribution, PlantRole } from "../../analysis/diagnosis/source";

const ROLE_WORDS: Record<PlantRole["role"], string> = {
  causing: "is causing it",
  damping: "is damping it, so disconnecting it would make the oscillation larger",
  undetermined: "has no clear part in it",
};
const TREND_WORDS = {
  growing: "Getting worse: growing",
  steady: "No better: steady",
  decaying: "Getting better: decaying",
};

/** Null for an alarm that is not an active oscillation, such as one for low damping. */
export function trendText(alarm: Pick<Alarm, "trend" | "amplitude" | "peakAmplitude" | "unit">): string | null {
  const { trend, amplitude, peakAmplitude, unit } = alarm;
  if (!trend || amplitude === null) return null;
  const [now, peak] = [amplitude, Math.max(amplitude, peakAmplitude ?? 0)].map((each) => amountOf(each, unit ?? ""));
  return `${TREND_WORDS[trend]}, at ${now}${peak === now ? "" : ` after a peak of ${peak}`}.`;
}

export function sourceText({ source, localSource, plants = [] }: Attribution): string {
  const entry = source ?? localSource;
  const place = source ? `Towards ${source.line}` : "At or behind this bus";
  // A confidence is never shown as a certainty.
  const sentence = entry
    ? `${place}, with ${Math.min(99, Math.round(100 * entry.confidence))}% confidence.`
    : "Not known.";
  const roles = plants.map(({ name, line, role }) => {
    const needsLine = plants.some((other) => other.name === name && other.role !== role);
    return `${name}${needsLine ? ` (${line})` : ""} ${ROLE_WORDS[role]}.`;
  });
  return [sentence, ...new Set(roles)].join(" ");
}

/** What follows "acknowledged" or "shelved". */
export function signatureText(by: string | null | undefined, reason: string | null | undefined): string {
  return `${by ? ` by ${by}` : ""}${reason ? ` (“${reason}”)` : ""}`;
}
