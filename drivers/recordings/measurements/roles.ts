/** Infers what a column holds from its name and its unit. */
import { type Column, isAngle, type Role } from "../table";
import { degreesPerUnit, electricalKind, isPerUnit } from "./units";

export type Quantity = "voltage" | "current";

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
  [/:[A-Z]{0,4}DF$|:D\d+$|-(DV|CV)\d+:\w+$/, "auxiliary"],
  // In lower case this is an imaginary part, not a current's magnitude.
  [/[._ ]im$/, "signal"],
];

const word = (pattern: string): RegExp => new RegExp(`(?<![a-z])(${pattern})(?![a-z])`, "i");
const MAGNITUDE = /(mag(nitude)?|(?<![a-z])(abs|rms|[vi]p?m))$/i;
const ANGLE = /(ang(le)?|(?<![a-z])(phi|theta|delta|phase|arg|[vi]pa))$/i;
/** The suffixes that turn a phasor's name into the names of its magnitude and its angle. */
const PART_SUFFIX = /[._ :-]*(mag(nitude)?|(phase[_ ]?)?ang(le)?)$|[._ :-](abs|rms|phi|theta|phase|arg|[vi]p?[ma])$/i;
/** The same parts as words, anywhere in a name. */
const PART_WORD =
  /[._ :-]*(?<![a-z])(?:(mag|magn|magnitude|modulus|betrag)|(?:phase[_ ]?)?(ang|angle|winkel))(?![a-z])\.?/i;
const KIND_WORD = /(volt|spannung)|curr|strom|(?<![a-z])amp(?!l)/gi;
/** V, U or I with a phase or a relay's suffix: VA, UL1, IR, VAN, V1LPM, IAWPM. */
const KIND_LETTER = /(?<![a-z])(?:([vu])|i)(?:l?[abcry]|[abcry]n|ab|bc|ca|p?m|pa|pos|[abc]?[a-z]?pm)?(?![a-z])/gi;
const OTHER_QUANTITY = word(
  "[pqsw]|p[emg]|qg|mw|mvar|mva|pf|power|speed|omega|slip|torque|rotor|delta|temp(erature)?|efd|freq(uency)?",
);
const ROCOF = /rocof|(?<![a-z])(d_?f(req)?[ _/]?dt|dfreq|df)(?![a-z])|freq\w* (delta|derivative|rate)|rate of change/i;
const FREQUENCY = /(?<![a-z])(f|freq|frequency)$/i;
const STATUS = /(?<![a-z])stat(us)?([ _]?(word|flags?))?$/i;
const AUXILIARY = word(
  "(term|pmu|device)?id|idcode|index|idx|count(er)?|seq|row|timecode|flags?|quality|tq|digitals?|breaker|soc|fracsec",
);

export function isRocofName(name: string): boolean {
  return ROCOF.test(name);
}

/** Whether the name is that of a power, a speed or another quantity that is no part of a phasor. */
export function namesOtherQuantity(name: string): boolean {
  return OTHER_QUANTITY.test(name) && kindByName(name) === null;
}

/** A station's name comes first and may hold anything, so the last word that shows a kind decides. */
export function kindByName(name: string): Quantity | null {
  const stem = name.replace(PART_SUFFIX, "");
  const match =
    [...name.matchAll(KIND_WORD)].at(-1) ??
    [...name.matchAll(KIND_LETTER)].at(-1) ??
    [...stem.matchAll(KIND_LETTER)].at(-1);
  return match ? (match[1] ? "voltage" : "current") : null;
}

export function partByName(name: string): "magnitude" | "angle" | null {
  const part = PART_WORD.exec(name);
  if (part) return part[1] ? "magnitude" : "angle";
  return MAGNITUDE.test(name) ? "magnitude" : ANGLE.test(name) ? "angle" : null;
}

/** A magnitude becomes a phasor only if `matchAngles` finds an angle for it. */
export function roleOf(name: string, unit: string): Role {
  const tagged = ROLES_BY_TAG.find(([pattern]) => pattern.test(name));
  if (tagged) return tagged[1];
  const stem = name.replace(/[._ ]?\d+$/, "");
  if (isRocofName(name) || /^m?hz\/s/i.test(unit)) return "auxiliary";
  const kind = electricalKind(unit) ?? (unit === "" || isPerUnit(unit) ? kindByName(name) : null);
  if (degreesPerUnit(unit) !== null || (unit === "" && (ANGLE.test(name) || ANGLE.test(stem)))) return "angle";
  if (STATUS.test(name)) return "status";
  if (unit === "" && AUXILIARY.test(name)) return "auxiliary";
  if (/^hz$/i.test(unit) || (unit === "" && FREQUENCY.test(stem))) return "frequency";
  return kind && (unit !== "" || MAGNITUDE.test(name) || MAGNITUDE.test(stem)) ? `${kind}-magnitude` : "signal";
}

export function phasorName({ name }: Pick<Column, "name">): string {
  // In "Bus Magnitude VA", the last word is a phase and not the code for a voltage's angle.
  const part = PART_WORD.test(name) && !/(mag|magnitude|ang|angle)$/i.test(name) ? PART_WORD : PART_SUFFIX;
  return name.replace(part, "").replace(/^[._ :-]+/, "") || name;
}

/** For each magnitude, the index of its angle: the one of the same name, or else the one beside it. */
export function matchAngles(
  columns: Column[],
  isMagnitude = (at: number): boolean => columns[at].role.endsWith("magnitude"),
  mayBeAngle = (at: number): boolean => isAngle(columns[at]),
): Map<number, number> {
  const magnitudes = new Set([...columns.keys()].filter(isMagnitude));
  const angles = new Set([...columns.keys()].filter(mayBeAngle));
  const pairs = new Map<number, number>();
  const pair = (magnitude: number, angle: number): void => {
    if (!magnitudes.has(magnitude) || !angles.has(angle)) return;
    const kinds = [magnitude, angle].map((at) => /^(voltage|current)/.exec(columns[at].role)?.[0]);
    if (kinds[0] && kinds[1] && kinds[0] !== kinds[1]) return;
    pairs.set(magnitude, angle);
    magnitudes.delete(magnitude);
    angles.delete(angle);
  };

  const keyOf = (at: number): string => phasorName(columns[at]).toLowerCase();
  const byName = new Map<string, number[]>();
  for (const at of angles) byName.set(keyOf(at), [...(byName.get(keyOf(at)) ?? []), at]);
  for (const magnitude of magnitudes) for (const angle of byName.get(keyOf(magnitude)) ?? []) pair(magnitude, angle);

  // Files list each magnitude before its angle or each after it, or a run of magnitudes and then a run of their angles.
  const runFrom = (set: Set<number>, first: number): number => {
    let end = first;
    while (set.has(end)) end++;
    return end - first;
  };
  const startsWithAngle = angles.has(Math.min(...magnitudes) - 1) && !angles.has(Math.max(...magnitudes) + 1);
  const [leading, trailing] = startsWithAngle ? [angles, magnitudes] : [magnitudes, angles];
  for (let at = 0; at < columns.length; at++) {
    const length = runFrom(leading, at);
    const count = runFrom(trailing, at + length) === length ? length : Math.min(1, length);
    for (let first = at + length - count; first < at + length; first++) {
      if (startsWithAngle) pair(first + count, first);
      else pair(first, first + count);
    }
    at += length;
  }
  return pairs;
}

/** Gives each paired angle its phasor's kind, in place. */
export function settleAngleRoles(columns: Column[]): void {
  for (const [magnitude, angle] of matchAngles(columns)) {
    columns[angle].role = columns[magnitude].role === "voltage-magnitude" ? "voltage-angle" : "current-angle";
  }
}
