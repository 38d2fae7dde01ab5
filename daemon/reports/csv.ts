import { printable } from "../../drivers/samples/input-error";

type Cell = string | number | null | undefined;

export function csvOf(rows: Cell[][]): string {
  return rows.map((row) => `${row.map(cellOf).join(",")}\r\n`).join("");
}

/** Devices and users choose their own words, and a spreadsheet would run those that begin like a formula. */
function cellOf(value: Cell): string {
  if (typeof value !== "string") return `${value ?? ""}`;
  const safe = printable(value).replace(/^[=+\-@]/, "'$&");
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""').replace(/;(?=\s*[=+\-@])/g, ";'")}"` : safe;
}
