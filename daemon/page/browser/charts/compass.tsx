import type { VNode } from "preact";
import { DEGREES_PER_RAD } from "../../../../drivers/samples/layout";
import type { ShapeEntry } from "../../../analysis/modes/observation";
import { shortened } from "../words";
import { Arrow } from "./arrow";

const RADIUS = 80;
/** This many arrows get a number. The rest are drawn faintly. */
const NAMED = 6;
const NUMBER_PX = 13;

/** Channels whose arrows point the same way oscillate in phase. Opposite arrows mean opposite phase. */
export function Compass({ shape }: { shape: ShapeEntry[] }): VNode {
  const named = shape.slice(0, NAMED);
  return (
    <div class="compass">
      <svg
        viewBox="-108 -108 216 216"
        width="216"
        height="216"
        role="img"
        aria-label="Compass plot of the mode's shape"
      >
        <g class="axes">
          <circle r={RADIUS} />
          <circle r={RADIUS / 2} />
          <path d={`M${-RADIUS} 0H${RADIUS}M0 ${-RADIUS}V${RADIUS}`} />
        </g>
        {shape.toReversed().map(({ channel, magnitude, angleDeg }, rank) => (
          <Arrow
            key={channel}
            x={0}
            y={0}
            lengthPx={RADIUS * Math.min(1, magnitude)}
            angleDeg={angleDeg}
            class={shape.length - rank > NAMED ? "faint" : ""}
          />
        ))}
        {numberPlaces(named).map(({ x, y }, rank) => (
          <text key={named[rank].channel} x={x} y={y + 4} text-anchor="middle">
            {rank + 1}
          </text>
        ))}
      </svg>
      <div>
        <ol>
          {named.map(({ channel, magnitude, angleDeg }) => (
            <li key={channel} title={channel}>
              {shortened(channel, 24)}{" "}
              <span class="muted nowrap">
                {magnitude.toFixed(2)}, {Math.round(angleDeg) === -180 ? 180 : Math.round(angleDeg)}°
              </span>
            </li>
          ))}
        </ol>
        {shape.length > NAMED && <p class="muted">and {shape.length - NAMED} smaller</p>}
      </div>
    </div>
  );
}

/** Places each number beyond its arrow's tip, or beside the tip if that place is taken or lies on another arrow. */
function numberPlaces(entries: ShapeEntry[]): { x: number; y: number }[] {
  const places: { x: number; y: number }[] = [];
  for (const { magnitude, angleDeg } of entries) {
    const [cosine, sine] = [Math.cos(angleDeg / DEGREES_PER_RAD), Math.sin(angleDeg / DEGREES_PER_RAD)];
    const isCovered = entries.some(
      (other) => other.magnitude > magnitude + 0.05 && Math.cos((other.angleDeg - angleDeg) / DEGREES_PER_RAD) > 0.98,
    );
    const along = RADIUS * Math.min(1, magnitude) + (isCovered ? -4 : 10);
    const choices = [0, 1, -1, 2, -2, 3, -3].slice(isCovered ? 1 : 0).map((aside) => ({
      x: along * cosine - aside * NUMBER_PX * sine,
      y: -along * sine - aside * NUMBER_PX * cosine,
    }));
    places.push(
      choices.find(({ x, y }) => places.every((other) => Math.hypot(other.x - x, other.y - y) >= NUMBER_PX - 1)) ??
        choices[0],
    );
  }
  return places;
}
