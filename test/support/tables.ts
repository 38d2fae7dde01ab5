import { openTable } from "../../drivers/recordings/formats";

export async function readTable(path, options = {}) {
  const { columns, blocks, rateHz, warnings } = await openTable(path, options);
  const [times, rows] = [[], []];
  for await (const block of blocks) {
    times.push(...block.map(({ time }) => time));
    rows.push(...block.map(({ values }) => [...values]));
  }
  return { columns: columns.map(({ name, role, unit }) => `${name}|${role}|${unit}`), rateHz, times, rows, warnings };
}
