/** What differs between two sets of thresholds, key by key. */
import type { AlarmSettings } from "../../analysis/alarms/alarm";
import type { ThresholdChange } from "../../reports/mqtt/topics";

type Leaf = ThresholdChange["from"];

export function changesBetween(before: AlarmSettings, after: AlarmSettings): ThresholdChange[] {
  const [old, next] = [before, after].map((settings) => new Map(leavesOf(settings, "")));
  return [...new Set([...old.keys(), ...next.keys()])]
    .map((key) => ({ key, from: old.get(key) ?? null, to: next.get(key) ?? null }))
    .filter(({ from, to }) => from !== to);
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
