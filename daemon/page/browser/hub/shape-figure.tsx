import type { VNode } from "preact";
import type { WideMode } from "../../../hub/model/wide-modes";
import { Compass } from "../charts/compass";
import { Empty } from "../frame";
import { clockText } from "../times";

export function ShapeFigure({ mode: { shape, shapeTime } }: { mode: Pick<WideMode, "shape" | "shapeTime"> }): VNode {
  if (shapeTime === null)
    return <Empty>A shape needs an oscillation that is large enough to measure in the bus angles.</Empty>;
  return (
    <figure>
      <figcaption>Bus angles at {clockText(shapeTime)}</figcaption>
      <Compass shape={shape.map((entry) => ({ ...entry, channel: entry.site }))} />
      <Empty>Arrows show phase, not direction. Sites with opposite arrows oscillate against each other.</Empty>
    </figure>
  );
}
