/** Converts a stream's layout and samples to the columns and rows of a table. */
import { DEGREES_PER_RAD, isPhasor, type Layout, type Measurement, type Sample, uniqueNames } from "../samples/layout";
import { type Column, isAngle } from "./table";

/** Converts the angles to degrees in place. */
export function inDegrees(samples: Sample[], columns: Column[]): Sample[] {
  const angles = columns.flatMap((column, index) => (isAngle(column) ? index : []));
  for (const { values } of samples) for (const index of angles) values[index] *= DEGREES_PER_RAD;
  return samples;
}

export function columnsOf({ measurements }: Layout): Column[] {
  const names = uniqueNames(measurements.map(({ name }) => name));
  return measurements.flatMap((measurement: Measurement, index): Column[] => {
    const { station, kind, unit, phase, optIn } = measurement;
    if (!isPhasor(measurement)) return [{ name: names[index], role: kind as Column["role"], unit, station, optIn }];
    const quantity = kind === "voltage" ? "voltage" : "current";
    return [
      { name: `${names[index]}.MAG`, role: `${quantity}-magnitude`, unit, station, phase },
      { name: `${names[index]}.ANG`, role: `${quantity}-angle`, unit: "deg", station },
    ];
  });
}
