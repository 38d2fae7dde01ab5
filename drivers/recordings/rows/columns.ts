/** What each column holds, from its heading and its first values. */
import { InputError, shortList } from "../../samples/input-error";
import { DEGREES_PER_RAD, type Sample } from "../../samples/layout";
import { findAngles, findMagnitudes, type Probe } from "../measurements/phasor-finder";
import { isRocofName, ROLES_BY_TYPE, roleOf, settleAngleRoles } from "../measurements/roles";
import { isClock, isCounter, isMainsFrequency, isRocofOf, wrapScale } from "../measurements/traits";
import { degreesPerUnit, electricalKind, isPerUnit } from "../measurements/units";
import { AmbiguousAngles, type Column, isAngle, type ReadOptions, type Role } from "../table";
import type { CellReader } from "./cell-reader";
import type { Opening } from "./opening";
import { cellFault, type RowSource } from "./row";

interface Field extends Probe {
  index: number;
  /** What the heading alone says. A type code is final. */
  stated: Role;
  isTyped: boolean;
}

/** Numbered columns with such a name have nothing in common. */
const GENERIC_NAME =
  /^\W*(.?|col(umn)?|ch(an(nel)?)?|sig(nal)?|var|val(ue)?|data|tag|point|field|ai|an(alog)?|meas)[\W_]*$/i;
/** A vendor lists ROCOF beside its frequency. */
const MAX_ROCOF_DISTANCE = 4;

/** `scales` convert each column's cells to its unit. */
export function inferColumns(
  { path, notes, warnings }: RowSource,
  { headings, rows }: Opening,
  readers: CellReader[],
  head: Sample[],
  options: ReadOptions,
): { columns: Column[]; scales: number[] } {
  const times = head.map(({ time }) => time);
  const fields = readers.map(({ index, name, unit }, position): Field => {
    const { type = "", description = "" } = headings[index];
    const named = roleOf(headings[index].name, unit);
    const described = isRocofName(description) ? "auxiliary" : named === "signal" ? roleOf(description, unit) : named;
    const stated = ROLES_BY_TYPE.get(type) ?? described;
    const values = head.map((sample) => sample.values[position]);
    return { column: { name, role: stated, unit }, description, values, index, stated, isTyped: type !== "" };
  });
  const untyped = fields.filter(({ isTyped }) => !isTyped);
  for (const field of untyped) judgeByValues(field, /^0x/i.test(rows[0].cells[field.index] ?? ""), times);
  markRocof(untyped, times);
  markAngleFamilies(fields.map(({ column }) => column));
  findAngles(untyped);
  warnings.push(...findMagnitudes(untyped, options).map((warning) => `${path}: ${warning}`));

  const note = (what: string, own: Field[]): void => {
    if (own.length > 0)
      notes.push(
        `${what}: ${shortList(
          own.map(({ column }) => column.name),
          5,
        )}`,
      );
  };
  const found = (role: Role): Field[] => fields.filter(({ stated, column }) => stated !== role && column.role === role);
  note("taken for clocks, counters, status words or ROCOF", found("auxiliary"));
  note("taken for angles", found("angle"));
  note("taken for frequencies, by their values", found("frequency"));
  note("taken for voltages", found("voltage-magnitude"));
  note("taken for currents", found("current-magnitude"));

  const columns = fields.map(({ column }) => column);
  settleAngleRoles(columns);
  const bare = fields.filter(({ column }) => isAngle(column) && column.unit === "");
  const bareScale = scaleOfBareAngles(bare, options);
  if (bareScale === null) {
    const problem = "could be in degrees or radians; add --angles deg or --angles rad";
    throw new AmbiguousAngles(cellFault(path, rows[0], bare[0].index, bare[0].column.name, problem).message);
  }
  note(`read as ${bareScale === 1 ? "degrees" : "radians"}`, bare);
  return { columns, scales: fields.map((field) => settleUnit(path, field, bareScale)) };
}

function judgeByValues({ column, values }: Field, isHexadecimal: boolean, times: number[]): void {
  if (column.role !== "signal") return;
  if (/^(|s|secs?|seconds?|[mµun]s|min)$/i.test(column.unit) && isClock(values, times)) column.role = "auxiliary";
  if (column.role !== "signal" || column.unit !== "") return;
  const scale = wrapScale(values);
  if (isHexadecimal || (!scale && isCounter(values))) column.role = "auxiliary";
  else if (scale) Object.assign(column, { role: "angle", unit: scale === 1 ? "deg" : "rad" });
  else if (isMainsFrequency(values)) column.role = "frequency";
}

function markRocof(fields: Field[], times: number[]): void {
  for (const [at, { column, values }] of fields.entries()) {
    if (column.role !== "signal" || column.unit !== "") continue;
    const near = fields.slice(Math.max(0, at - MAX_ROCOF_DISTANCE), at + MAX_ROCOF_DISTANCE + 1);
    if (near.some((other) => other.column.role === "frequency" && isRocofOf(values, other.values, times)))
      column.role = "auxiliary";
  }
}

/** Related columns such as Va_1 and Va_2 are all angles, even if only one of them happens to wrap. */
function markAngleFamilies(columns: Column[]): void {
  const familyOf = ({ name }: Column): string => name.replace(/\d+/g, "");
  const families = columns.filter((column) => column.role === "angle" && !GENERIC_NAME.test(familyOf(column)));
  const units = new Map(families.map((column) => [familyOf(column), column.unit]));
  for (const column of columns.filter(({ role, unit }) => role === "signal" && unit === ""))
    if (units.has(familyOf(column))) Object.assign(column, { role: "angle", unit: units.get(familyOf(column)) });
}

/** All angles in a file have the same unit, so any angle column may reveal it. Null if none does. */
function scaleOfBareAngles(bare: Field[], { angles }: ReadOptions): number | null {
  if (angles) return angles === "deg" ? 1 : DEGREES_PER_RAD;
  const series = bare.map(({ values }) => values);
  const isLarge = series.some((values) => values.some((value) => Math.abs(value) > 2.01 * Math.PI));
  const isZero = series.every((values) => values.every((value) => !value));
  return series.map(wrapScale).find((scale) => scale !== null) ?? (isLarge || isZero ? 1 : null);
}

/** Returns the factor that converts the column's cells to the unit that it is given. */
function settleUnit(path: string, { column, index, values }: Field, bareScale: number): number {
  const { role, unit, name } = column;
  const unknown = (known: string): InputError =>
    new InputError(
      `${path}: column ${index + 1} (${name}): "${unit}" is not a known unit of a ${role.replace("-", " ")}; use ${known}`,
    );
  if (isAngle(column)) {
    const scale = unit === "" ? bareScale : degreesPerUnit(unit);
    if (scale === null) throw unknown("deg or rad");
    column.unit = "deg";
    return scale;
  }
  if (role.endsWith("magnitude") && unit !== "" && !isPerUnit(unit) && !role.startsWith(electricalKind(unit) ?? "none"))
    throw unknown("V, kV, A, kA or pu");
  if (role === "frequency") {
    // A deviation, or a frequency in per unit, must not be checked against the frequency range of a live grid.
    const isAbsolute = values.some((value) => value > 40) || values.every((value) => !value);
    if (isAbsolute && /^(hz)?$/i.test(unit)) column.unit = "Hz";
    else column.role = "signal";
  }
  return 1;
}
