import type { Sample } from "../samples/layout";
import type { Recording } from "./recording";

/** Visits the samples of several recordings in time order, as live streams would deliver them. */
export async function mergeOnTime(
  recordings: Recording[],
  visit: (stream: number, sample: Sample) => void,
): Promise<void> {
  let cursors = recordings.map((recording, stream) => ({
    stream,
    blocks: recording.blocks[Symbol.asyncIterator](),
    block: [] as Sample[],
    at: 0,
  }));
  while (cursors.length > 0) {
    const spent = cursors.find(({ block, at }) => at === block.length);
    if (spent) {
      const next = await spent.blocks.next();
      if (next.done) cursors = cursors.filter((cursor) => cursor !== spent);
      else Object.assign(spent, { block: next.value, at: 0 });
      continue;
    }
    const earliest = cursors.reduce((a, b) => (b.block[b.at].time < a.block[a.at].time ? b : a));
    visit(earliest.stream, earliest.block[earliest.at++]);
  }
}
