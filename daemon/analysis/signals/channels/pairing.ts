/** Chooses the voltage to pair with a current. */
import { ownName } from "../../../../drivers/samples/layout";
import type { PhasorGroup } from "./phases";

/**
 * Picks a voltage of the current's own station, or else the stream's only voltage. Among several, it prefers the one
 * whose name shares the most words with the current's, and then the nearest one listed before the current, because
 * devices and files list a bus before its lines.
 */
export function voltageFor(current: PhasorGroup, voltages: PhasorGroup[]): PhasorGroup | undefined {
  // A voltage between two phases is turned by 30 degrees, so it would give the wrong power.
  const toGround = voltages.filter(({ phase }) => phase !== "line");
  const local = toGround.filter(({ station }) => station === current.station);
  if (local.length <= 1) return local[0] ?? (toGround.length === 1 ? toGround[0] : undefined);

  const words = new Set(wordsOf(current));
  const shared = local.map((voltage) => wordsOf(voltage).filter((word) => words.has(word)).length);
  const most = Math.max(...shared);
  const alike = local.filter((_, index) => shared[index] === most);
  // Where all voltages come first, their order says nothing, and the first is usually the bus.
  const interleaved = local.some((voltage) => voltage.used[0].offset > current.used[0].offset) || followsCurrent(alike);
  return (interleaved && alike.findLast((voltage) => voltage.used[0].offset < current.used[0].offset)) || alike[0];
}

/** Whether another measurement is listed between the last two voltages. */
function followsCurrent(voltages: PhasorGroup[]): boolean {
  const [before, last] = voltages.slice(-2).map(({ members }) => members.map(({ offset }) => offset));
  return last !== undefined && Math.min(...last) > Math.max(...before) + 2;
}

function wordsOf(group: PhasorGroup): string[] {
  return (
    ownName(group)
      .toLowerCase()
      .match(/\p{L}{2,}|\d+/gu) ?? []
  );
}
