/** Units as files spell them. */
import { DEGREES_PER_RAD } from "../../samples/layout";

const DEGREES = /^(deg(rees?)?|°|grad)$/i;
const RADIANS = /^rad(ians?|s)?$/i;
const VOLTS = /^(k?v|k?volts?)([ _]?(rms|ac))?$/i;
const AMPS = /^(k?a|k?amps?|amperes?)([ _]?(rms|ac))?$/i;
const OTHER_UNITS = /^([gmk]?(w|var|va)|m?hz(\/s(ec)?)?|p\.?u\.?|rpm|rad\/s|%|s|secs?|seconds?|[mµun]s|min|-)$/i;

export function isUnit(text: string): boolean {
  return [DEGREES, RADIANS, VOLTS, AMPS, OTHER_UNITS].some((pattern) => pattern.test(text));
}

export function isPerUnit(unit: string): boolean {
  return /^p\.?u/i.test(unit);
}

export function electricalKind(unit: string): "voltage" | "current" | null {
  return VOLTS.test(unit) ? "voltage" : AMPS.test(unit) ? "current" : null;
}

/** Null unless the unit is an angle's. */
export function degreesPerUnit(unit: string): number | null {
  return DEGREES.test(unit) ? 1 : RADIANS.test(unit) ? DEGREES_PER_RAD : null;
}

const PREFIXES: Record<string, number> = { "": 1, k: 1e3, m: 1e6, g: 1e9 };
const BASE_UNITS: Record<string, { unit: string; size: number }> = {
  w: { unit: "MW", size: 1e6 },
  var: { unit: "Mvar", size: 1e6 },
  va: { unit: "MVA", size: 1e6 },
  v: { unit: "kV", size: 1e3 },
  a: { unit: "A", size: 1 },
  hz: { unit: "Hz", size: 1 },
};

/** The usual unit of the same quantity, and how many of that make one of this. */
export function baseUnitOf(text: string): { unit: string; factor: number } {
  const [, prefix = "", quantity = ""] =
    /^([gmk]?)(w|var|va|v|a|hz)(?:olts?|mps?)?(?:[ _]?(?:rms|ac))?$/i.exec(text) ?? [];
  const base = BASE_UNITS[quantity.toLowerCase()];
  if (!base) return { unit: DEGREES.test(text) ? "deg" : text.toLowerCase(), factor: 1 };
  // People write megawatts in any letter case, but milliwatts only as mW.
  const isMilli = text === "mW" || /^mhz$/i.test(text);
  return { unit: base.unit, factor: (isMilli ? 1e-3 : PREFIXES[prefix.toLowerCase()]) / base.size };
}
