import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Chooser } from "../frame";

const SPANS: [text: string, seconds: number][] = [
  ["10 minutes", 600],
  ["hour", 3600],
  ["day", 86_400],
];

/** How far back a live chart looks from `time`. */
export function useSpan(time: number | null, first = 0): { since: number; chooser: VNode } {
  const [index, setIndex] = useState(first);
  return {
    since: (time ?? 0) - SPANS[index][1],
    chooser: <Chooser label="The last" options={SPANS.map(([text]) => text)} value={index} onChange={setIndex} />,
  };
}
