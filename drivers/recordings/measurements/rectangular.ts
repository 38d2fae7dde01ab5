/** Finds the phasors that are given as a real and an imaginary part, by their names or by their values. */
import { DEGREES_PER_RAD, type Sample } from "../../samples/layout";
import type { Column, ReadOptions, Table } from "../table";
import { kindsOf, undecidedWarning } from "./phasor-finder";
import { matchAngles, namesOtherQuantity } from "./roles";
import { electricalKind, isPerUnit } from "./units";
import { MIN_WAVEFORM_RATE_HZ } from "./waveforms";

interface Pair {
  real: number;
  imaginary: number;
  name: string;
}

const partPattern = (words: string): RegExp =>
  new RegExp(`[._ :-]*(?<![a-z])(${words})(?![a-z])\\.?( part( of)?)?`, "i");
const REAL = partPattern("re|real|realteil");
const IMAGINARY = partPattern("im|imag|imaginary|imaginärteil");
/**
 * The point must move by this share of its modulus, and its modulus by less than the second share of that movement.
 * A circle must fit it better than any straight line, by the last factor.
 */
const TURNING = { minMovement: 0.1, maxModulusShare: 0.3, minGainOverLine: 2 };
/** The three real parts of a circuit may all come before its three imaginary parts. */
const PART_DISTANCES = [1, 2, 3];

/** Turns each such pair into a magnitude and an angle. */
export function asPolar(path: string, table: Table, options: ReadOptions): Table {
  const { head, warnings } = table;
  const columns = [...table.columns];
  const polar = matchAngles(columns);
  const isFree = ({ role, unit, name }: Column, at: number): boolean =>
    (role === "signal" || (role.endsWith("magnitude") && !polar.has(at))) &&
    (unit === "" || isPerUnit(unit) || electricalKind(unit) !== null) &&
    !namesOtherQuantity(name);
  const free = new Set([...columns.keys()].filter((at) => isFree(columns[at], at)));
  const found = pairsByName(columns, free);
  if (table.rateHz < MIN_WAVEFORM_RATE_HZ) found.push(...pairsByValues(columns, free, head));
  if (found.length === 0) return table;

  const kinds = kindsOf(
    found.map(({ real, imaginary, name }) => ({
      column: columns[real],
      texts: [name, columns[real].name],
      values: head.map(({ values }) => Math.hypot(values[real], values[imaginary])),
    })),
    [...polar.keys()]
      .filter((at) => columns[at].role === "voltage-magnitude")
      .map((at) => head.map(({ values }) => values[at])),
    options,
  );
  const undecided = found.filter((_, at) => !kinds[at]).map(({ real }) => columns[real].name);
  warnings.push(...undecidedWarning(undecided).map((warning) => `${path}: ${warning}`));
  const pairs = found.filter(({ real, imaginary, name }, at) => {
    const kind = kinds[at];
    if (!kind) return false;
    columns[real] = { ...columns[real], name: `${name}.MAG`, role: `${kind}-magnitude` };
    columns[imaginary] = { name: `${name}.ANG`, role: `${kind}-angle`, unit: "deg" };
    return true;
  });
  if (pairs.length === 0) return table;

  const converted = ({ time, values: own }: Sample): Sample => {
    const values = own.slice();
    for (const { real, imaginary } of pairs) {
      values[real] = Math.hypot(own[real], own[imaginary]);
      values[imaginary] = Math.atan2(own[imaginary], own[real]) * DEGREES_PER_RAD;
    }
    return { time, values };
  };
  async function* blocks(): AsyncGenerator<Sample[]> {
    for await (const block of table.blocks) yield block.map(converted);
  }
  table.notes.push("real and imaginary columns are read as phasors");
  return { ...table, columns, head: head.map(converted), blocks: blocks() };
}

/** Each function takes the columns that it pairs out of `free`. */
function pairsByName(columns: Column[], free: Set<number>): Pair[] {
  const stemsBy = (part: RegExp): [string, number][] =>
    [...free]
      .filter((at) => part.test(columns[at].name))
      .map((at) => [columns[at].name.replace(part, "").replace(/^[._ :-]*\(?(.*?)\)?$/, "$1"), at]);
  const imaginaries = new Map(stemsBy(IMAGINARY));
  return stemsBy(REAL).flatMap(([name, real]) => {
    const imaginary = imaginaries.get(name);
    return imaginary !== undefined && free.delete(imaginary) && free.delete(real) ? { real, imaginary, name } : [];
  });
}

function pairsByValues(columns: Column[], free: Set<number>, head: Sample[]): Pair[] {
  const candidates = [...free].flatMap((real) =>
    PART_DISTANCES.filter(
      (distance) => free.has(real + distance) && columns[real].unit === columns[real + distance].unit,
    ).map((distance) => ({ real, distance, share: modulusShare(head, real, real + distance) })),
  );
  return candidates
    .filter(({ share }) => share < TURNING.maxModulusShare)
    .sort((a, b) => a.share * a.distance - b.share * b.distance)
    .flatMap(({ real, distance }) => {
      const imaginary = real + distance;
      if (!(free.has(real) && free.delete(imaginary) && free.delete(real))) return [];
      return { real, imaginary, name: commonStart(columns[real].name, columns[imaginary].name) };
    });
}

/** How much the modulus varies, over how much the point moves. It is infinite if the point does not turn. */
function modulusShare(head: Sample[], real: number, imaginary: number): number {
  let [count, xs, ys, xSquares, ySquares, products, moduli] = [0, 0, 0, 0, 0, 0, 0];
  for (const { values } of head) {
    const x = values[real];
    const y = values[imaginary];
    const modulus = Math.sqrt(x * x + y * y);
    if (!(modulus > 0)) continue;
    count++;
    xs += x;
    ys += y;
    xSquares += x * x;
    ySquares += y * y;
    products += x * y;
    moduli += modulus;
  }
  const [xVariance, yVariance] = [xSquares / count - (xs / count) ** 2, ySquares / count - (ys / count) ** 2];
  const movement = Math.sqrt(xVariance + yVariance);
  const variation = Math.sqrt(Math.max(0, (xSquares + ySquares) / count - (moduli / count) ** 2));
  // Two signals that oscillate in opposition also leave the modulus steady. But a straight line fits them just as well.
  const covariance = products / count - (xs * ys) / count ** 2;
  const offLineVariance = (xVariance + yVariance) / 2 - Math.hypot((xVariance - yVariance) / 2, covariance);
  const isOnCircle = (TURNING.minGainOverLine * variation) ** 2 < offLineVariance;
  const turns = isOnCircle && movement > (TURNING.minMovement * moduli) / count;
  return turns ? variation / movement : Number.POSITIVE_INFINITY;
}

/** "V1" of "V1r" and "V1i". Numbered columns keep the first's whole name. */
function commonStart(a: string, b: string): string {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return (/^[a-z]$/i.test(a.slice(length)) && a.slice(0, length).replace(/[._ :-]+$/, "")) || a;
}
