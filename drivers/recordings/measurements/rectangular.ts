import { DEGREES_PER_RAD, type Sample } from "../../samples/layout";
import type { Column, Table } from "../table";
import { roleOf } from "./roles";

const REAL = /[._ :-](re|real)$/i;
const IMAGINARY = /[._ :-](im|imag|imaginary)$/i;

/** Turns each voltage or current that is given as a real and an imaginary column into a magnitude and an angle. */
export function asPolar(table: Table): Table {
  const columns = [...table.columns];
  const imaginaries = new Map(
    columns.flatMap(({ name }, index) => (IMAGINARY.test(name) ? [[name.replace(IMAGINARY, ""), index] as const] : [])),
  );
  const pairs = table.columns.flatMap((column, real) => {
    const base = column.name.replace(REAL, "");
    const imaginary = imaginaries.get(base);
    const role = roleOf(`${base}.MAG`, column.unit);
    if (base === column.name || imaginary === undefined || !role.endsWith("magnitude")) return [];
    const angleRole: Column["role"] = role === "voltage-magnitude" ? "voltage-angle" : "current-angle";
    columns[real] = { ...column, name: `${base}.MAG`, role };
    columns[imaginary] = { name: `${base}.ANG`, role: angleRole, unit: "deg" };
    return [{ real, imaginary }];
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
  return {
    ...table,
    columns,
    head: table.head.map(converted),
    blocks: blocks(),
    notes: [...table.notes, "real and imaginary columns are read as phasors"],
  };
}
