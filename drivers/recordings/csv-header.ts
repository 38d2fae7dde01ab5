/** What each column of a CSV file is, from its header rows. */
import { InputError, printable } from "../samples/input-error";
import type { Row } from "./csv-rows";

export type Role =
  | "time"
  | "voltage magnitude"
  | "voltage angle"
  | "current magnitude"
  | "current angle"
  | "frequency"
  | "signal"
  | "ignored";

export interface Column {
  index: number;
  name: string;
  role: Role;
  unit: string;
  /** Brings the cell to seconds, volts, amps, radians or hertz. */
  scale: number;
}

/** The codes of the JSIS and ISO New England layouts. */
const ROLES_BY_TYPE = new Map<string, Role>([
  ["T", "time"],
  ["VPM", "voltage magnitude"],
  ["VM", "voltage magnitude"],
  ["VPA", "voltage angle"],
  ["VA", "voltage angle"],
  ["IPM", "current magnitude"],
  ["IM", "current magnitude"],
  ["IPA", "current angle"],
  ["IA", "current angle"],
  ["F", "frequency"],
]);

const ROLES_BY_NAME: [RegExp, Role][] = [
  [/^(t|times?|time[ _]?stamp|date[ _]?time|secs?|seconds?|t_s|time_s(ec)?)$/i, "time"],
  [/(voltage|(^|[._ ])v)[._ ]?mag(nitude)?$/i, "voltage magnitude"],
  [/(voltage|(^|[._ ])v)[._ ]?ang(le)?$/i, "voltage angle"],
  [/(current|(^|[._ ])i)[._ ]?mag(nitude)?$/i, "current magnitude"],
  [/(current|(^|[._ ])i)[._ ]?ang(le)?$/i, "current angle"],
  [/(^|[._ ])(f|freq|frequency)$/i, "frequency"],
  [/(^|[._ ])(id|termid|index|timecode|stat|status|digitals?|dfdt|rocof)$/i, "ignored"],
];

const DEGREE = Math.PI / 180;
/** The entry without a name applies where the header gives no unit. */
const SCALES: Record<string, Record<string, number>> = {
  time: { "": 1, s: 1, sec: 1, secs: 1, second: 1, seconds: 1, ms: 1e-3 },
  "voltage magnitude": { "": 1, v: 1, volt: 1, volts: 1, kv: 1e3 },
  "current magnitude": { "": 1, a: 1, amp: 1, amps: 1, ka: 1e3 },
  angle: { "": DEGREE, deg: DEGREE, degree: DEGREE, degrees: DEGREE, "°": DEGREE, rad: 1, radians: 1 },
  frequency: { "": 1, hz: 1 },
};

/** Takes every row above the data. Rows narrower than half the data are titles and remarks. */
export function readHeader(path: string, rowsAbove: Row[], firstData: Row): Column[] {
  const filled = (row: Row): number => row.cells.filter(Boolean).length;
  const header = rowsAbove.filter((row) => filled(row) >= Math.min(2, filled(firstData)));
  const typesAt = header.findIndex((row, at) => at > 0 && 2 * row.cells.filter(roleOfType).length > filled(row));
  const names = typesAt > 0 ? header[typesAt - 1] : header.find((row) => 2 * filled(row) > filled(firstData));
  if (!names) {
    throw new InputError(
      `${path}: line ${firstData.line}: no header row above the data; add one that names the columns`,
    );
  }
  const types = typesAt > 0 ? header[typesAt] : undefined;
  const units = header[header.indexOf(types ?? names) + 1];

  return names.cells.map((cell, index): Column => {
    const [, name, unitInName] = /^(.*?) ?(?:[([]([^()[\]]*)[)\]])?$/.exec(printable(cell).slice(0, 200)) ?? [];
    const typed = roleOfType(types?.cells[index] ?? "");
    const role = typed ?? (name ? roleOfName(name) : "ignored");
    const unit = printable(units?.cells[index] || unitInName || "").slice(0, 40);
    const scales = SCALES[role.endsWith("angle") ? "angle" : role];
    if (scales && !Object.hasOwn(scales, unit.toLowerCase()) && (role !== "time" || !/\W|utc/i.test(unit))) {
      const known = Object.keys(scales).filter(Boolean).join(", ");
      const where = `${path}: line ${(units ?? names).line}, column ${index + 1}`;
      throw new InputError(`${where}: "${unit}" is no known unit of a ${role}; use one of ${known}`);
    }
    // A bracket that follows a plain signal's name may be what tells it from its neighbours.
    const fullName = role === "signal" && !/^[a-z%°/]+$/i.test(unitInName ?? "x") ? printable(cell) : name;
    return { index, name: fullName, role, unit, scale: scales?.[unit.toLowerCase()] ?? 1 };
  });
}

function roleOfType(cell: string): Role | undefined {
  return ROLES_BY_TYPE.get(cell.toUpperCase());
}

function roleOfName(name: string): Role {
  return ROLES_BY_NAME.find(([pattern]) => pattern.test(name))?.[1] ?? "signal";
}
