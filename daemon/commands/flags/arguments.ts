/** Reads the values of the command line's flags. */
import { InvalidArgumentError } from "commander";
import { parseDateTime } from "../../../drivers/recordings/dates";
import { MAX_SHELF_S } from "../../analysis/alarms/board";
import { METHODS, type Method } from "../../analysis/estimators/method-names";

export function positiveNumber(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text)))) throw new InvalidArgumentError("Give a number above 0.");
  return Number(text);
}

export function numberFromZero(text: string): number {
  if (!/^\d{1,9}(\.\d+)?$/.test(text)) throw new InvalidArgumentError("Give a number, 0 or more.");
  return Number(text);
}

export function recordingTime(text: string): number {
  const time = /^-?(\d{1,12}\.?\d*|\.\d+)$/.test(text)
    ? Number(text)
    : /^\d{4}-/.test(text)
      ? parseDateTime(text)
      : null;
  if (time === null) throw new InvalidArgumentError("Give seconds, or a date such as 2024-05-31T13:45:00Z.");
  return time;
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Give a whole number.");
  return Number(text);
}

export function startTime(text: string): number {
  const time = /^\d+(\.\d+)?$/.test(text) ? Number(text) : /^\d{4}-/.test(text) ? parseDateTime(text) : null;
  if (time === null || time < 0 || time >= 2 ** 32) {
    throw new InvalidArgumentError("Give Unix seconds or a date such as 2024-05-31T13:45:00Z, from 1970 to 2106.");
  }
  return time;
}

export function alarmIds(text: string, earlier: number[] = []): number[] {
  return [...earlier, wholeNumber(text)];
}

const SECONDS_PER_UNIT: Record<string, number> = { s: 1, m: 60, min: 60, h: 3600, d: 86_400 };

export function shelfSeconds(text: string): number {
  const [, count, unit] = /^(\d+(?:\.\d+)?) ?(s|m|min|h|d)$/.exec(text.trim().toLowerCase()) ?? [];
  const seconds = Number(count) * SECONDS_PER_UNIT[unit];
  if (!(seconds >= 1 && seconds <= MAX_SHELF_S))
    throw new InvalidArgumentError("Give a time with its unit, such as 90s, 30m or 8h, from 1s to 24h.");
  return seconds;
}

export function methodList(text: string): Method[] {
  const methods = text.split(",").map((name) => METHODS.find((method) => method === name.trim().toLowerCase()));
  if (!methods.every((method) => method !== undefined))
    throw new InvalidArgumentError(`Choose from ${METHODS.join(", ")}, with commas between.`);
  return [...new Set(methods)];
}

/** The flag may be given several times, each with one name or with commas between several. */
export function nameList(text: string, earlier: string[] = []): string[] {
  return [...earlier, text, ...text.split(",").map((name) => name.trim())];
}
