/** For each source of a new list, its place in the old one, or null if it is new. */
export type FormerStreams = (number | null)[];

/** What was kept by source, under the new places. That of a source which has left is dropped. */
export function renumbered<Kept>(byStream: Map<number, Kept>, formerStreams: FormerStreams): Map<number, Kept> {
  return new Map(
    formerStreams.flatMap((former, stream) => {
      const kept = former === null ? undefined : byStream.get(former);
      return kept === undefined ? [] : [[stream, kept]];
    }),
  );
}
