import type { VNode } from "preact";
import { durationText } from "./words";

/** A gateway that has made no update for this long is not watching. */
const USUALLY_CURRENT_S = 10;

/** Follows a figure, and says how old it is. It draws nothing while the figure is no older than `currentS`. */
export function Age({ ageS, currentS = USUALLY_CURRENT_S }: { ageS: number | null; currentS?: number }): VNode | null {
  if (ageS === null || ageS <= currentS) return null;
  return (
    <>
      {" "}
      <span class="age">{durationText(ageS)} old</span>
    </>
  );
}
