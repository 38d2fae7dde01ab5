/** Turns drags, pinches, the wheel and keys into moves of the map. */
import { useRef } from "preact/hooks";
import type { Point } from "../../documents/map-view";

/** Zooms by `factor`, and brings what is at the pixel `from` to the pixel `to`. */
export type Move = (from: Point, to: Point, factor: number) => void;

export interface Gestures {
  onPointerDown(event: PointerEvent): void;
  onPointerMove(event: PointerEvent): void;
  onPointerUp(event: PointerEvent): void;
  onPointerCancel(event: PointerEvent): void;
  onWheel(event: WheelEvent): void;
  onKeyDown(event: KeyboardEvent): void;
}

export const ZOOM_STEP = 2;
/** A hand moves this far during a click. */
const CLICK_SLACK_PX = 4;
const WHEEL_PX_PER_DOUBLING = 300;
const WHEEL_LINE_PX = 30;
const KEY_STEP_PX = 60;
const KEYS: Record<string, [right: number, down: number, factor: number]> = {
  ArrowLeft: [1, 0, 1],
  ArrowRight: [-1, 0, 1],
  ArrowUp: [0, 1, 1],
  ArrowDown: [0, -1, 1],
  "+": [0, 0, ZOOM_STEP],
  "=": [0, 0, ZOOM_STEP],
  "-": [0, 0, 1 / ZOOM_STEP],
};

function pixelUnder({ currentTarget, clientX, clientY }: MouseEvent): Point {
  const { left, top } = (currentTarget as Element).getBoundingClientRect();
  return { x: clientX - left, y: clientY - top };
}

const distance = (a: Point, b: Point): number => Math.hypot(a.x - b.x, a.y - b.y);
const middle = (a: Point, b: Point): Point => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });

export function useGestures(move: Move, centre: Point): Gestures {
  const pointers = useRef(new Map<number, Point>()).current;
  const release = ({ pointerId }: PointerEvent): void => void pointers.delete(pointerId);
  return {
    onPointerDown(event) {
      if (event.isPrimary) pointers.clear();
      if (event.button === 0) pointers.set(event.pointerId, pixelUnder(event));
    },
    onPointerMove(event) {
      const [map, from, to] = [event.currentTarget as Element, pointers.get(event.pointerId), pixelUnder(event)];
      if (!from || event.buttons === 0) return;
      if (!map.hasPointerCapture(event.pointerId)) {
        if (distance(from, to) < CLICK_SLACK_PX) return;
        // The capture also keeps the end of a drag from being a click on the site where it began.
        map.setPointerCapture(event.pointerId);
      }
      pointers.set(event.pointerId, to);
      const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
      if (other) move(middle(from, other), middle(to, other), distance(to, other) / Math.max(1, distance(from, other)));
      else move(from, to, 1);
    },
    onPointerUp: release,
    onPointerCancel: release,
    onWheel(event) {
      event.preventDefault();
      const turnedPx = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE_PX);
      move(pixelUnder(event), pixelUnder(event), 2 ** (-turnedPx / WHEEL_PX_PER_DOUBLING));
    },
    onKeyDown(event) {
      if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      const [right, down, factor] = KEYS[event.key];
      move(centre, { x: centre.x + right * KEY_STEP_PX, y: centre.y + down * KEY_STEP_PX }, factor);
    },
  };
}
