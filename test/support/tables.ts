import { openTable } from "../../drivers/recordings/formats";
import { scratchFile } from "./files";

export async function readTable(path, options = {}) {
  const { columns, blocks, rateHz, warnings } = await openTable(path, options);
  const [times, rows] = [[], []];
  for await (const block of blocks) {
    times.push(...block.map(({ time }) => time));
    rows.push(...block.map(({ values }) => [...values]));
  }
  return { columns: columns.map(({ name, role, unit }) => `${name}|${role}|${unit}`), rateHz, times, rows, warnings };
}

/** Lines of text: a header, and then a row for each index. */
export const tableText = (header, rowOf, count = 300) =>
  `${header}\n${Array.from({ length: count }, (_, index) => rowOf(index)).join("\n")}\n`;

export const readText = (text, options = {}) => readTable(scratchFile("data.csv", text), options);
