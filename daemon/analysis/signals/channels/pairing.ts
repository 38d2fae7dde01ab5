/** Which voltage goes with a current. */
import { ownName } from "../../../../drivers/samples/layout";
import type { PhasorGroup } from "./phases";

/**
 * One of its own station's, or the source's only one. Among several, that with the most words of its name in
 * common, and then the nearest before it, which is how devices and files list a bus and its lines.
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

/** Whether something else stands between the last two voltages. */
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
