/** Times as the page shows them: in UTC, or in the browser's own zone. */
import { DATED_FROM } from "../../../drivers/samples/layout";
import { timeText } from "../../reports/text";
import { rememberedSwitch } from "./shared-value";

export const isLocalTime = rememberedSwitch("modewatch-local-time");

/** How far the chosen zone is ahead of UTC at that time. A recording without dates has no zone. */
export function zoneOffsetS(time: number): number {
  if (!isLocalTime.get() || time < DATED_FROM) return 0;
  return -60 * new Date(1000 * time).getTimezoneOffset() || 0;
}

/** The date and time in the chosen zone. All of the page uses this in place of `timeText`. */
export function clockText(time: number): string {
  return timeText(time + zoneOffsetS(time));
}

export function zoneText(): string {
  return isLocalTime.get() ? `local time (${Intl.DateTimeFormat().resolvedOptions().timeZone})` : "UTC";
}

/** Formats a time for an axis whose ticks are `stepS` apart. */
export function tickText(time: number, stepS: number): string {
  if (time < DATED_FROM) return `${Number(time.toFixed(2))} s`;
  if (stepS < 1) return instantText(time, 1).slice(14);
  const text = clockText(Math.floor(time));
  if (stepS >= 86_400) return text.slice(stepS >= 604_800 ? 0 : 5, 10);
  return stepS >= 21_600 ? text.slice(5, 16) : text.slice(11, stepS >= 60 ? 16 : 19);
}

/** The date and time, with this many decimals of a second. */
export function instantText(time: number, decimals: number): string {
  const fixed = time.toFixed(decimals);
  if (time < DATED_FROM) return `${fixed} s`;
  const [whole, fraction] = fixed.split(".");
  return `${clockText(Number(whole))}${fraction ? `.${fraction}` : ""}`;
}
