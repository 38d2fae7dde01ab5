/** What differs between two sets of thresholds, key by key. */
import { shortList } from "../../../drivers/samples/input-error";
import type { AlarmSettings } from "../../analysis/alarms/alarm";
import { signatureText } from "../../reports/board-records";
import type { ThresholdChange } from "../../reports/mqtt/topics";
import { timeText } from "../../reports/text";
import type { ThresholdsDocument } from "./documents";

const NAMED_KEYS = 4;

type Leaf = ThresholdChange["from"];

export function changesBetween(before: AlarmSettings, after: AlarmSettings): ThresholdChange[] {
  const [old, next] = [before, after].map((settings) => new Map(leavesOf(settings, "")));
  return [...new Set([...old.keys(), ...next.keys()])]
    .map((key) => ({ key, from: old.get(key) ?? null, to: next.get(key) ?? null }))
    .filter(({ from, to }) => from !== to);
}

/** Says that the page's thresholds override the file's, and who last changed them. Null if they do not. */
export function overrideText({ configured, thresholds, lastChange }: ThresholdsDocument): string | null {
  const each = changesBetween(configured, thresholds).map(
    ({ key, from, to }) => `${withDocumentedKeys(key)} is ${to ?? "not set"}${from === null ? "" : ` (file: ${from})`}`,
  );
  if (each.length === 0) return null;
  const last =
    lastChange &&
    ` Last changed on ${timeText(lastChange.time)} UTC${signatureText(lastChange.user, lastChange.reason)}.`;
  return `Thresholds set from the page override the configuration file's: ${shortList(each, NAMED_KEYS)}.${last ?? ""}`;
}

/** The API and the events keep the released keys `swing` and `floors`. People are shown the documented names. */
export function withDocumentedKeys(text: string): string {
  return text.replace(/\bswing\./g, "oscillation.").replaceAll(".floors.", ".amplitudeThresholds.");
}

function leavesOf(value: unknown, key: string): [string, Leaf][] {
  if (typeof value === "number" || typeof value === "string") return [[key, value]];
  return Object.entries(value ?? {}).flatMap(([name, inner]) =>
    leavesOf(inner, Array.isArray(value) ? `${key}[${name}]` : key ? `${key}.${name}` : name),
  );
}
