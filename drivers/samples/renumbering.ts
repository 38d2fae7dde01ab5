/** For each stream in a new list, its index in the old list, or null if the stream is new. */
export type FormerStreams = (number | null)[];

/** Moves per-stream entries to their new indices. The entry of a stream that was removed is dropped. */
export function renumbered<Kept>(byStream: Map<number, Kept>, formerStreams: FormerStreams): Map<number, Kept> {
  return new Map(
    formerStreams.flatMap((former, stream) => {
      const kept = former === null ? undefined : byStream.get(former);
      return kept === undefined ? [] : [[stream, kept]];
    }),
  );
}
