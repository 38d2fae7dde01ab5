/** Finds the phasors that the columns' names and units alone do not show. */
import { shortList } from "../../samples/input-error";
import { DEGREES_PER_RAD } from "../../samples/layout";
import { matches } from "../../samples/name-pattern";
import { type Column, isAngle, type ReadOptions } from "../table";
import { kindByName, matchAngles, namesOtherQuantity, partByName, phasorName, type Quantity } from "./roles";
import { areThreePhases, circularMean, isWithinTurn, levelOf, wrapScale } from "./traits";
import { degreesPerUnit, electricalKind, isPerUnit } from "./units";

/** A column, whose role may still change, with its first values. */
export interface Probe {
  column: Column;
  description: string;
  values: number[];
}

/** A magnitude strays from its median by less than this share of it, most of the time. */
const MAX_MAGNITUDE_SPREAD = 0.25;
/** Hardly any current is this large in amps, so such a magnitude is in volts. */
const MIN_SURE_VOLTS = 20_000;
/** A current follows the load, and varies at least this many times as much as the voltage that drives it. */
const MIN_CURRENT_SPREAD_RATIO = 3;
/** An angle that has not yet wrapped is known by another that it follows this much more closely than it moves. */
const MAX_FOLLOWING_VARIANCE_SHARE = 0.1;
const MAX_FOLLOWED_ANGLES = 4;

const isOpen = ({ column: { role, unit, name } }: Probe): boolean =>
  role === "signal" && (unit === "" || isPerUnit(unit)) && !namesOtherQuantity(name);

/** Gives the role of an angle to the columns that a magnitude's name, another angle or two more phases show to be one. */
export function findAngles(probes: Probe[]): void {
  const magnitudes = new Set(
    probes.filter(({ column }) => partByName(column.name) === "magnitude").map(({ column }) => phasorName(column)),
  );
  for (const { column } of probes.filter(isOpen))
    if (partByName(column.name) === "angle" && magnitudes.has(phasorName(column))) column.role = "angle";

  const isBare = (probe: Probe | undefined): boolean =>
    probe !== undefined && isOpen(probe) && probe.column.unit === "";
  const mark = ({ column }: Probe, scale: number): void => {
    Object.assign(column, { role: "angle", unit: scale === 1 ? "deg" : "rad" });
  };
  for (const [at, probe] of probes.entries()) {
    for (const stride of isBare(probe) ? [1, 2] : []) {
      const three = [0, 1, 2].map((phase) => probes[at + phase * stride]);
      const series = three.every(isBare) ? three.map(({ values }) => values) : null;
      const scale = [1, DEGREES_PER_RAD].find(
        (each) => series?.every((values) => isWithinTurn(values, 360 / each)) && areThreePhases(series, each),
      );
      if (scale) for (const phase of three) mark(phase, scale);
    }
  }
  const known = probes.filter(({ column }) => isAngle(column) && column.unit !== "").slice(0, MAX_FOLLOWED_ANGLES);
  for (const probe of probes.filter(isBare)) {
    const scale = known.map((other) => scaleIfFollowing(probe.values, other)).find(Boolean);
    if (scale) mark(probe, scale);
  }
}

function scaleIfFollowing(values: number[], angle: Probe): number | null {
  const scale = degreesPerUnit(angle.column.unit);
  if (!scale || !isWithinTurn(values, 360 / scale)) return null;
  const own = circularMean(values.map((value) => scale * value));
  const apart = circularMean(values.map((value, at) => scale * (value - angle.values[at])));
  return apart.variance < MAX_FOLLOWING_VARIANCE_SHARE * own.variance && own.variance > 1e-3 ? scale : null;
}

/** Gives each angle's magnitude the role of a voltage or a current, in place. Returns a warning if it cannot tell which. */
export function findMagnitudes(probes: Probe[], options: ReadOptions): string[] {
  for (const probe of probes) {
    const kind = kindByFlag(probe.column.name, options);
    if (kind && !isAngle(probe.column) && probe.column.role !== "auxiliary") probe.column.role = `${kind}-magnitude`;
  }
  const columns = probes.map(({ column }) => column);
  const settled = matchAngles(columns);
  const taken = new Set(settled.values());
  const isNamed = ({ column: { name }, description }: Probe): boolean =>
    partByName(name) === "magnitude" || kindByName(name) !== null || kindByName(description) !== null;
  const isSteady = ({ values }: Probe): boolean => {
    const { level, spread } = levelOf(values);
    return level > 0 && spread < MAX_MAGNITUDE_SPREAD;
  };
  const isFree = (at: number): boolean =>
    isAngle(columns[at]) && !taken.has(at) && !namesOtherQuantity(columns[at].name);
  if (!columns.some((_, at) => isFree(at))) return [];

  const pairs = [
    ...matchAngles(columns, (at) => isOpen(probes[at]) && (isNamed(probes[at]) || isSteady(probes[at])), isFree),
  ]
    .map(([magnitude, angle]) => ({ magnitude: probes[magnitude], angle: probes[angle] }))
    // A named angle beside any steady column may be a rotor's, but one that turns with the grid is a phasor's.
    .filter(({ magnitude, angle }) => isNamed(magnitude) || !partByName(angle.column.name) || wrapScale(angle.values));
  const kinds = kindsOf(
    pairs.map(({ magnitude, angle }) => ({
      ...magnitude,
      texts: [magnitude.column.name, angle.column.name, magnitude.description],
    })),
    probes.filter(({ column }) => column.role === "voltage-magnitude").map(({ values }) => values),
    options,
  );
  for (const [at, kind] of kinds.entries()) if (kind) pairs[at].magnitude.column.role = `${kind}-magnitude`;
  return undecidedWarning(pairs.filter((_, at) => !kinds[at]).map(({ magnitude }) => magnitude.column.name));
}

function kindByFlag(name: string, options: ReadOptions): Quantity | undefined {
  return (["voltage", "current"] as const).find((kind) => options[kind]?.some((pattern) => matches(pattern, name)));
}

/** The kind of each magnitude, from the flags, its unit, its `texts` or its values. `voltages` are those already known. */
export function kindsOf(
  magnitudes: { column: Pick<Column, "unit">; texts: string[]; values: number[] }[],
  voltages: number[][],
  options: ReadOptions,
): (Quantity | null)[] {
  const levels = magnitudes.map(({ values }) => levelOf(values));
  const kinds = magnitudes.map(
    ({ column, texts }, at): Quantity | null =>
      texts.map((text) => kindByFlag(text, options)).find(Boolean) ??
      electricalKind(column.unit) ??
      texts.map(kindByName).find(Boolean) ??
      (levels[at].level >= MIN_SURE_VOLTS ? "voltage" : null),
  );
  const spreads = [...voltages.map(levelOf), ...levels.filter((_, at) => kinds[at] === "voltage")].map(
    ({ spread }) => spread,
  );
  const least = spreads.length > 0 ? MIN_CURRENT_SPREAD_RATIO * Math.max(...spreads) : Number.POSITIVE_INFINITY;
  return kinds.map((kind, at) => kind ?? (levels[at].spread > least ? "current" : null));
}

export function undecidedWarning(names: string[]): string[] {
  if (names.length === 0) return [];
  const [first] = names;
  return [
    `nothing shows whether ${shortList(names, 4)} ${names.length > 1 ? "are voltages or currents" : "is a voltage or a current"}, so no power is made from ${names.length > 1 ? "them" : "it"}; add --voltage "${first}" or --current "${first}", or put the unit in the name, as in "${first} (kV)"`,
  ];
}
