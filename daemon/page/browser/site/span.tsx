import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Span } from "../../../analysis/signals/channel";
import { Chooser } from "../frame";

const SECONDS_IN = { "10 minutes": 600, hour: 3600, day: 86_400, week: 604_800, month: 2_592_000, year: 31_536_000 };

/** The gateway holds its single estimates for a day. */
export const RECENT_SPANS = ["10 minutes", "hour", "day"] as const;

/** How far back a live chart looks from `time`. */
export function useSpan(
  time: number | null,
  names: readonly (keyof typeof SECONDS_IN)[],
  first = 0,
): { span: Span; seconds: number; chooser: VNode } {
  const [index, setIndex] = useState(first);
  const [to, seconds] = [time ?? 0, SECONDS_IN[names[index]]];
  return {
    span: { from: to - seconds, to },
    seconds,
    chooser: <Chooser label="The last" options={[...names]} value={index} onChange={setIndex} />,
  };
}
