/** Converts a file's columns to phasors and signals in base units, each with its station. */
import { InputError } from "../../samples/input-error";
import { DEGREES_PER_RAD, layoutOf, layoutProblem, type Measurement, type Sample } from "../../samples/layout";
import type { Recording } from "../recording";
import { type Column, isAngle, type ReadOptions, type Table } from "../table";
import { valuePool } from "../value-pool";
import { evened, evenSpacingOf } from "./even-spacing";
import { asPolar } from "./rectangular";
import { withoutRepeats } from "./repeats";
import { matchAngles, phasorName } from "./roles";
import { withCircuits } from "./three-phases";
import { isPerUnit } from "./units";
import { asPhasors } from "./waveforms";

interface Part {
  measurement: Omit<Measurement, "offset">;
  /** Indices of its columns, and the factor for each. */
  inputs: [number, number][];
}

/** A voltage under this is more likely in kilovolts or per unit. */
const LOW_VOLTS = 1000;
/** One row in two seconds is what SCADA offers. The margin is for a clock that runs a little slow. */
const MIN_RECORDING_RATE_HZ = 0.49;

export async function recordingOf(path: string, file: Table, options: ReadOptions = {}): Promise<Recording> {
  const polar = asPolar(path, withoutRepeats(path, file), options);
  const table = await asPhasors(polar);
  const { notes, warnings, size, streamName, leftOut } = table;
  const columns = withCircuits(table.columns, table.head);
  const parts = withVoltageStations(partsOf(columns), columns);
  if (parts.every(({ measurement }) => measurement.kind === "status"))
    throw new InputError(`${path}: no column holds a measurement`);
  const inputs = parts.flatMap((part) => part.inputs);
  const spacing = table.columns === polar.columns ? evenSpacingOf(table) : null;
  const layout = layoutOf(
    spacing?.rateHz ?? Number(table.rateHz.toPrecision(6)),
    parts.map((part) => part.measurement),
  );
  const problem = layoutProblem(layout, MIN_RECORDING_RATE_HZ);
  if (problem) throw new InputError(`${path}: ${problem}; ${notes[0]}`);
  if (spacing) notes.push(spacing.note);
  const unitless = columns.filter(({ role, unit }) => role.endsWith("magnitude") && unit === "");
  const names = unitless
    .slice(0, 4)
    .map(({ name }) => name)
    .join(", ");
  if (unitless.length > 0) notes.push(`taken for volts and amps, having no unit: ${names}`);
  const isLow = (column: Column): boolean =>
    table.head.every(({ values }) => !(values[columns.indexOf(column)] > LOW_VOLTS));
  if (unitless.some((column) => column.role === "voltage-magnitude" && isLow(column))) {
    warnings.push(
      `${path}: ${names} have no unit and are read as volts and amps; if that is wrong, add (kV) or (pu) to the names`,
    );
  }

  const indices = Int32Array.from(inputs, ([index]) => index);
  const factors = Float64Array.from(inputs, ([, factor]) => factor);
  const newValues = valuePool(inputs.length);
  async function* blocks(): AsyncGenerator<Sample[]> {
    for await (const block of spacing ? evened(table, spacing) : table.blocks) {
      yield block.map(({ time, values }) => {
        const own = newValues();
        for (let at = 0; at < own.length; at++) own[at] = values[indices[at]] * factors[at];
        return { time, values: own };
      });
    }
  }
  return { layout, blocks: blocks(), notes, warnings, size, streamName, leftOut };
}

function partsOf(columns: Column[]): Part[] {
  const pairs = matchAngles(columns);
  const pairedAngles = new Set(pairs.values());
  const currentNames = new Set(
    columns.filter(({ role }, index) => role === "current-magnitude" && pairs.has(index)).map(phasorName),
  );
  /** "B7.V" is at station B7. If a current and a voltage share a name, that terminal is a station of its own. */
  const stationOf = (column: Column, name: string): string =>
    column.station ?? /^(.+)[.:][^.:]+$/.exec(name)?.[1] ?? "";
  const terminals = new Set(
    columns
      .filter(({ role }) => role === "voltage-magnitude")
      .filter((column) => currentNames.has(phasorName(column)) || /\.VP?M$/.test(column.name))
      .map(phasorName),
  );

  return columns.flatMap((column, index): Part[] => {
    const { name, role, unit, phase, circuit, optIn, ratio = 1 } = column;
    const angle = pairs.get(index);
    if (pairedAngles.has(index)) return [];
    if (angle !== undefined) {
      const kind = role === "voltage-magnitude" ? "voltage" : "current";
      const base = phasorName(column);
      const isTerminal = terminals.has(base) && (column.station ?? base) === base;
      const measurement = {
        name: isTerminal && kind === "voltage" ? `${base}.V` : base,
        station: isTerminal ? base : stationOf(column, base),
        unit: isPerUnit(unit) ? "pu" : kind === "voltage" ? "V" : "A",
        phase,
        circuit,
      };
      return [
        {
          measurement: { ...measurement, kind },
          inputs: [
            [index, ratio * (/^k/i.test(unit) ? 1000 : 1)],
            [angle, 1 / DEGREES_PER_RAD],
          ],
        },
      ];
    }
    const station = stationOf(column, name);
    if (isAngle(column))
      return [{ measurement: { name, station, kind: "angle", unit: "rad" }, inputs: [[index, 1 / DEGREES_PER_RAD]] }];
    if (role === "frequency" || role === "status")
      return [{ measurement: { name, station, kind: role, unit }, inputs: [[index, 1]] }];
    // A voltage without an angle is still treated as a voltage, so it has the amplitude threshold for voltages.
    const inKilovolts = role === "voltage-magnitude" && /^(v|$)/i.test(unit);
    const measurement = {
      name,
      station: column.station ?? "",
      unit: inKilovolts || (/^kv./i.test(unit) && role === "voltage-magnitude") ? "kV" : unit,
      optIn: optIn || role === "auxiliary",
    };
    return [{ measurement: { ...measurement, kind: "signal" }, inputs: [[index, ratio / (inKilovolts ? 1000 : 1)]] }];
  });
}

/**
 * If neither the file nor the names tie a current, frequency or status to a voltage, it belongs to the nearest voltage
 * column on its left.
 */
function withVoltageStations(parts: Part[], columns: Column[]): Part[] {
  const voltages = parts.filter(({ measurement }) => measurement.kind === "voltage");
  const stations = new Set(voltages.map(({ measurement }) => measurement.station));
  let nearest = voltages[0]?.measurement.station;
  return parts.map((part) => {
    const { kind, station } = part.measurement;
    if (kind === "voltage") nearest = station;
    const isLoose = kind === "current" || (station === "" && (kind === "frequency" || kind === "status"));
    if (!isLoose || nearest === undefined || stations.has(station) || columns[part.inputs[0][0]].station !== undefined)
      return part;
    return { ...part, measurement: { ...part.measurement, station: nearest } };
  });
}
