/** For each source of a new list, its place in the old one, or null if it is new. */
export type FormerSources = (number | null)[];

/** What was kept by source, under the new places. That of a source which has left is dropped. */
export function renumbered<Kept>(bySource: Map<number, Kept>, formerSources: FormerSources): Map<number, Kept> {
  return new Map(
    formerSources.flatMap((former, source) => {
      const kept = former === null ? undefined : bySource.get(former);
      return kept === undefined ? [] : [[source, kept]];
    }),
  );
}
