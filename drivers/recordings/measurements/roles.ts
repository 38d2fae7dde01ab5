/** Infers what a column holds from its name, its unit and its first values. */
import { DEGREES_PER_RAD } from "../../samples/layout";
import { type Column, isAngle, type Role } from "../table";

/** The type codes of the JSIS and ISO New England layouts. We write the first code that is listed for a role. */
export const ROLES_BY_TYPE = new Map<string, Role>([
  ["VPM", "voltage-magnitude"],
  ["VM", "voltage-magnitude"],
  ["VPA", "voltage-angle"],
  ["VA", "voltage-angle"],
  ["IPM", "current-magnitude"],
  ["IM", "current-magnitude"],
  ["IPA", "current-angle"],
  ["IA", "current-angle"],
  ["F", "frequency"],
  ["ANGLE", "angle"],
  ["SIGNAL", "signal"],
  ["STAT", "status"],
  ["AUX", "auxiliary"],
]);

/** The point tags of openPDC and openHistorian, such as SHELBY-PM1:V and SHELBY-PA1:VH. */
const ROLES_BY_TAG: [RegExp, Role][] = [
  [/PM\d+:\w*V$/, "voltage-magnitude"],
  [/PM\d+:\w*I$/, "current-magnitude"],
  [/PA\d+:\w*VH$/, "voltage-angle"],
  [/PA\d+:\w*IH$/, "current-angle"],
  [/:DF$|:D\d+$/, "auxiliary"],
  // In lower case this is an imaginary part, not a current's magnitude.
  [/[._ ]im$/, "signal"],
];

const word = (pattern: string): RegExp => new RegExp(`(?<![a-z])(${pattern})(?![a-z])`, "i");
const MAGNITUDE = /(mag(nitude)?|(?<![a-z])(abs|rms|[vi]p?m))$/i;
const ANGLE = /(ang(le)?|(?<![a-z])(phi|theta|delta|phase|arg|[vi]pa))$/i;
/** The suffixes that turn a phasor's name into the names of its magnitude and its angle. */
const PART_SUFFIX = /[._ :-]*(mag(nitude)?|(phase[_ ]?)?ang(le)?)$|[._ :-](abs|rms|phi|theta|phase|arg|[vi]p?[ma])$/i;
const VOLTAGE = /volt|(?<![a-z])[vu](l?[abc]|[abc]n|p?m|pa)?(?![a-z])/i;
const CURRENT = /curr|amp(?!l)|(?<![a-z])i(l?[abc]|p?m|pa)?(?![a-z])/i;
const FREQUENCY = /(?<![a-z])(f|freq|frequency)$/i;
const STATUS = /(?<![a-z])stat(us)?([ _]?(word|flags?))?$/i;
const AUXILIARY = word(
  "(term|pmu|device)?id|idcode|index|idx|count(er)?|seq|row|timecode|flags?|quality|tq|digitals?|breaker|dfdt|df/dt|dfreq|rocof",
);

const DEGREES = /^(deg(rees?)?|°|grad)$/i;
const RADIANS = /^rad(ians?|s)?$/i;
const VOLTS = /^(k?v|k?volts?)$/i;
const AMPS = /^(k?a|k?amps?|amperes?)$/i;
const OTHER_UNITS = /^([gmk]?(w|var|va)|m?hz(\/s)?|p\.?u\.?|rpm|rad\/s|%|s|secs?|seconds?|[mµun]s|min|-)$/i;

export function isUnit(text: string): boolean {
  return [DEGREES, RADIANS, VOLTS, AMPS, OTHER_UNITS].some((pattern) => pattern.test(text));
}

export function electricalKind(unit: string): "voltage" | "current" | null {
  return VOLTS.test(unit) ? "voltage" : AMPS.test(unit) ? "current" : null;
}

/** Null unless the unit is an angle's. */
export function degreesPerUnit(unit: string): number | null {
  return DEGREES.test(unit) ? 1 : RADIANS.test(unit) ? DEGREES_PER_RAD : null;
}

/** A magnitude becomes a phasor only if `matchAngles` finds an angle for it. */
export function roleOf(name: string, unit: string): Role {
  const tagged = ROLES_BY_TAG.find(([pattern]) => pattern.test(name));
  if (tagged) return tagged[1];
  const stem = name.replace(/[._ ]?\d+$/, "");
  const byName = CURRENT.test(name) ? "current" : VOLTAGE.test(name) ? "voltage" : null;
  const kind = electricalKind(unit) ?? (unit === "" || /^p\.?u/i.test(unit) ? byName : null);
  if (degreesPerUnit(unit) !== null || (unit === "" && (ANGLE.test(name) || ANGLE.test(stem)))) return "angle";
  if (STATUS.test(name)) return "status";
  if (/^hz\/s$/i.test(unit) || (unit === "" && AUXILIARY.test(name))) return "auxiliary";
  if (/^hz$/i.test(unit) || (unit === "" && FREQUENCY.test(stem))) return "frequency";
  return kind && (unit !== "" || MAGNITUDE.test(name) || MAGNITUDE.test(stem)) ? `${kind}-magnitude` : "signal";
}

export function phasorName({ name }: Pick<Column, "name">): string {
  return name.replace(PART_SUFFIX, "") || name;
}

/** For each magnitude, the index of its angle: the one of the same name, or else the one that follows it. */
export function matchAngles(columns: Column[]): Map<number, number> {
  const free = new Set(columns.flatMap((column, index) => (isAngle(column) ? index : [])));
  const byName = new Map<string, number[]>();
  for (const index of free) {
    const key = phasorName(columns[index]).toLowerCase();
    byName.set(key, [...(byName.get(key) ?? []), index]);
  }
  const pairs = new Map<number, number>();
  for (const candidatesOf of [
    (at: number) => byName.get(phasorName(columns[at]).toLowerCase()) ?? [],
    (at: number) => [at + 1],
  ]) {
    for (const [index, { role }] of columns.entries()) {
      if (!role.endsWith("magnitude") || pairs.has(index)) continue;
      const suits = (at: number): boolean =>
        free.has(at) && ["angle", role.replace("magnitude", "angle")].includes(columns[at].role);
      const angle = candidatesOf(index).find(suits);
      if (angle === undefined) continue;
      pairs.set(index, angle);
      free.delete(angle);
    }
  }
  return pairs;
}

/** Gives each paired angle its phasor's kind, in place. */
export function settleAngleRoles(columns: Column[]): void {
  for (const [magnitude, angle] of matchAngles(columns)) {
    columns[angle].role = columns[magnitude].role === "voltage-magnitude" ? "voltage-angle" : "current-angle";
  }
}

/** If the values wrap as an angle does, returns the degrees in one of their units. Otherwise returns null. */
export function wrapScale(values: number[]): number | null {
  const steps = values.slice(1).map((value, index) => Math.abs(value - values[index]));
  const [low, high] = [values.reduce((a, b) => Math.min(a, b), 0), values.reduce((a, b) => Math.max(a, b), 0)];
  for (const turn of [360, 2 * Math.PI]) {
    const slack = 1.001;
    const inRange = low >= (-turn / 2) * slack && high <= turn * slack && high - low <= turn * slack;
    const wraps = steps.filter((step) => step > 0.9 * turn).length;
    const strides = steps.filter((step) => step > 0.1 * turn).length;
    // Every large step of an angle is a whole turn, from one end of its range to the other.
    const reachesEnd = high > 0.45 * turn && (low < -0.45 * turn || high > 0.95 * turn);
    if (inRange && wraps > 0 && strides - wraps <= steps.length / 200 && reachesEnd) return 360 / turn;
  }
  return null;
}

/** Whole numbers that rise by one fixed step, perhaps starting over now and then. */
export function isCounter(values: number[]): boolean {
  const steps = values.slice(1).map((value, index) => value - values[index]);
  const usual = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const regular = steps.filter((step) => Math.abs(step - usual) <= (usual >= 8 ? 1 : 0)).length;
  return steps.length >= 10 && usual > 0 && values.every(Number.isInteger) && regular >= 0.8 * steps.length;
}

/** Whether the values stay as close to 50 or 60 as a grid's frequency does. */
export function isMainsFrequency(values: number[]): boolean {
  const live = values.filter((value) => value !== 0);
  return (
    live.length > values.length / 2 &&
    [50, 60].some((nominal) => live.every((value) => Math.abs(value - nominal) < 0.25))
  );
}
