/** Joins magnitude and angle columns into phasors, and gives each its station. */
import { InputError } from "../samples/input-error";
import type { Measurement } from "../samples/layout";
import type { Column } from "./csv-header";

export interface ColumnGroup {
  measurement: Omit<Measurement, "offset">;
  /** In the order of a sample's values. */
  columns: Column[];
}

const PART_SUFFIX = /[._ ]?(mag(nitude)?|ang(le)?)$|[._ ][vi]p?[ma]$/i;

export function groupColumns(path: string, columns: Column[]): ColumnGroup[] {
  const unpairedAngles = columns.filter((column) => column.role.endsWith("angle"));
  const currentNames = new Set(columns.filter(({ role }) => role === "current magnitude").map(baseName));
  const groups: ColumnGroup[] = [];

  for (const column of columns) {
    const { name, role, unit } = column;
    if (role === "signal") {
      groups.push({ measurement: { name, station: "", kind: "signal", unit }, columns: [column] });
    } else if (role === "frequency") {
      const station = stationOf(name);
      const measurement = { name: currentNames.has(name) ? `${name}.F` : name, station, unit: "Hz" };
      groups.push({ measurement: { ...measurement, kind: "frequency" }, columns: [column] });
    } else if (role.endsWith("magnitude")) {
      const kind = role === "voltage magnitude" ? "voltage" : "current";
      const base = baseName(column);
      const angle = takeAngle(unpairedAngles, column, `${kind} angle`);
      if (!angle) throw unpaired(path, column);
      const measurement = {
        name: kind === "voltage" && currentNames.has(base) ? `${base}.V` : base,
        station: stationOf(base),
        unit: kind === "voltage" ? "V" : "A",
      };
      groups.push({ measurement: { ...measurement, kind }, columns: [column, angle] });
    }
  }
  if (unpairedAngles.length > 0) throw unpaired(path, unpairedAngles[0]);
  return withVoltageStations(groups);
}

function baseName(column: Column): string {
  return column.name.replace(PART_SUFFIX, "") || column.name;
}

function takeAngle(angles: Column[], magnitude: Column, role: string): Column | undefined {
  const base = baseName(magnitude).toLowerCase();
  let at = angles.findIndex((angle) => angle.role === role && baseName(angle).toLowerCase() === base);
  if (at < 0) at = angles.findIndex((angle) => angle.role === role && angle.index === magnitude.index + 1);
  return at < 0 ? undefined : angles.splice(at, 1)[0];
}

/** "B7.V" is at B7. A name without a dot is its own station. */
function stationOf(name: string): string {
  return name.includes(".") ? name.slice(0, name.lastIndexOf(".")) : name;
}

/** Where names do not tie a current or frequency to a voltage, it belongs to the nearest voltage on its left. */
function withVoltageStations(groups: ColumnGroup[]): ColumnGroup[] {
  const voltages = groups.filter(({ measurement }) => measurement.kind === "voltage");
  const stations = new Set(voltages.map(({ measurement }) => measurement.station));
  let nearest = voltages[0]?.measurement.station;
  return groups.map((group) => {
    const { kind, station } = group.measurement;
    if (kind === "voltage") nearest = station;
    if (kind === "signal" || nearest === undefined || stations.has(station)) return group;
    return { ...group, measurement: { ...group.measurement, station: nearest } };
  });
}

function unpaired(path: string, { index, name, role }: Column): InputError {
  const missing = role.endsWith("angle") ? "magnitude" : "angle";
  return new InputError(`${path}: column ${index + 1} (${name}) is a ${role}, but no column holds its ${missing}`);
}
