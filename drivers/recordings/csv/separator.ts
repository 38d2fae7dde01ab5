/** Finds what separates the cells of a text file. */
import { looksLikeTime, looksLikeValue } from "../cells";

export const SPACES = " ";
const SNIFFED_LINES = 60;
/** A tie goes to the earlier separator, because a file with tabs or semicolons may also have decimal commas. */
const SEPARATORS = ["\t", ";", "|", ","];
/** A unit in brackets stays with the name before it. */
const SPACED_CELL = /"[^"]*"|'[^']*'|\S+(?: [([][^\s\d()[\]]{1,9}[)\]](?!\S))?/g;

export function splitAtSpaces(text: string): string[] {
  return (text.match(SPACED_CELL) ?? []).map((cell) => cell.replace(/^(["'])(.*)\1$/, "$2"));
}

/**
 * Picks the separator that splits the lines into the most values and the fewest other cells. Names, stamps and units all
 * hold spaces, so spaces are chosen only if that separator leaves several values in one cell.
 */
export function separatorOf(head: string): string {
  const lines = head.split(/[\r\n]+/, SNIFFED_LINES).filter((line) => line.trim());
  const isUsual = (separator: string): boolean =>
    2 * lines.filter((line) => line.trim().includes(separator)).length > lines.length;
  const rowsBy = (separator: string): string[][] =>
    lines.slice(lines.length >> 1).map((line) => {
      const cells = line.slice(0, 2000).match(new RegExp(`(?:"[^"]*"|[^"${separator}])+`, "g")) ?? [];
      return cells.map((cell) => cell.replaceAll('"', "").trim());
    });
  const scoreOf = (separator: string): number =>
    rowsBy(separator)
      .flat()
      .reduce((total, cell) => total + (looksLikeValue(cell) ? 3 : -1), 0);

  const usual = SEPARATORS.filter(isUsual);
  const scores = usual.length > 1 ? usual.map(scoreOf) : [0];
  const best = usual[scores.indexOf(Math.max(...scores))];
  if (!isUsual(SPACES)) return best ?? ",";
  if (!best) return SPACES;
  const holdsSeveral = (cell: string): boolean => {
    const parts = splitAtSpaces(cell);
    // Between commas, "1 234" is not a thousand but the end of one decimal and the start of the next.
    const isOne = best === "," ? looksLikeTime(cell) : looksLikeValue(cell);
    return parts.length > 1 && !isOne && parts.every(looksLikeValue);
  };
  const rows = rowsBy(best);
  return 2 * rows.filter((cells) => cells.some(holdsSeveral)).length > rows.length ? SPACES : best;
}
