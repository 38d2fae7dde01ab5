import type { VNode } from "preact";
import type { LineFlow } from "../../../analysis/diagnosis/source";
import { shortened } from "../words";

/** A bar to the right is energy that flows into the bus on that line. A bar to the left is energy that leaves. */
export function FlowBars({ lines, source }: { lines: LineFlow[]; source: string | null }): VNode {
  const most = Math.max(...lines.map(({ energyFlow }) => Math.abs(energyFlow))) || 1;
  return (
    <ul class="flows">
      {lines
        .toSorted((a, b) => b.energyFlow - a.energyFlow)
        .map(({ line, energyFlow }) => {
          const widthPct = (50 * Math.abs(energyFlow)) / most;
          return (
            <li key={line} class={line === source ? "source" : ""}>
              <span title={line}>
                {shortened(line, 24)}
                {line === source && " ◀ source"}
              </span>
              <span class="track" aria-hidden="true">
                <span style={{ width: `${widthPct}%`, left: `${energyFlow < 0 ? 50 - widthPct : 50}%` }} />
              </span>
              <span class="nowrap">
                {Number(Math.abs(energyFlow).toPrecision(2))} {energyFlow < 0 ? "out" : "in"}
              </span>
            </li>
          );
        })}
    </ul>
  );
}
