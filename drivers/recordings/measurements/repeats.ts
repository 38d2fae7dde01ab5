/** Drops the rows that come twice, as from a mirror port, a second client or two exports that overlap. */
import type { Sample } from "../../samples/layout";
import type { Table } from "../table";

/** A copy is known if it follows its original within this many rows, or within the rows that hold this many values. */
const MEMORY = { rows: 4096, values: 1_000_000 };

export function withoutRepeats(path: string, table: Table): Table {
  const capacity = Math.min(MEMORY.rows, Math.ceil(MEMORY.values / table.columns.length));
  async function* blocks(): AsyncGenerator<Sample[]> {
    const isNew = newRowTest(capacity);
    let repeats = 0;
    for await (const block of table.blocks) {
      const fresh = block.filter(isNew);
      repeats += block.length - fresh.length;
      yield fresh;
    }
    if (repeats > 0)
      table.warnings.push(`${path}: ${repeats} of its rows repeat an earlier row exactly, and each is used once`);
  }
  return { ...table, head: table.head.filter(newRowTest(capacity)), blocks: blocks() };
}

/** The test must see each sample once, in order. */
function newRowTest(capacity: number): (sample: Sample) => boolean {
  /** A ring of the latest samples, whose times rise. */
  const recent: Sample[] = [];
  let count = 0;
  const at = (position: number): Sample => recent[position % capacity];
  return (sample) => {
    if (count > 0 && sample.time <= at(count - 1).time) {
      let [low, high] = [Math.max(0, count - capacity), count - 1];
      const isWithinReach = sample.time >= at(low).time;
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (at(middle).time < sample.time) low = middle + 1;
        else high = middle;
      }
      const { time, values } = at(low);
      if (isWithinReach)
        return !(time === sample.time && values.every((value, index) => Object.is(value, sample.values[index])));
      // The clock was set back, so what came before cannot be repeated.
      count = 0;
    }
    recent[count++ % capacity] = sample;
    return true;
  };
}
