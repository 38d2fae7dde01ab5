import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Size, View } from "../../documents/map-view";
import { type Outline, type OutlinePiece, WORLD_UNITS } from "../../documents/outline";
import { ask } from "../api";

const RETRY_MS = 10_000;
/** An island smaller than this cannot be seen. */
const MIN_PIECE_PX = 1;

/** Every map of the page shares one request. */
let request: Promise<Outline> | undefined;

function useOutline(): Outline | null {
  const [outline, setOutline] = useState<Outline | null>(null);
  const [failures, setFailures] = useState(0);
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    request ??= ask<Outline>("api/outline");
    request.then(setOutline, () => {
      request = undefined;
      timer = setTimeout(() => setFailures(failures + 1), RETRY_MS);
    });
    return () => clearTimeout(timer);
  }, [failures]);
  return outline;
}

/** The coastlines and borders in view. The sites are drawn without them until they have arrived. */
export function Land({ view, size }: { view: View; size: Size }): VNode | null {
  const outline = useOutline();
  if (!outline) return null;
  const { pxPerUnit } = view;
  const [across, down] = [size.width / pxPerUnit, size.height / pxPerUnit];
  const copies = [-WORLD_UNITS, 0, WORLD_UNITS].map((shift) => {
    const [x, y] = [view.x - across / 2 - shift, view.y - down / 2];
    const isSeen = ({ bounds: [left, top, right, bottom] }: OutlinePiece): boolean =>
      right > x &&
      left < x + across &&
      bottom > y &&
      top < y + down &&
      (right - left + bottom - top) * pxPerUnit > MIN_PIECE_PX;
    const pathsOf = (pieces: OutlinePiece[]): VNode[] =>
      pieces.flatMap((piece, at) => (isSeen(piece) ? <path key={at} d={piece.path} /> : []));
    return (
      <g key={shift} transform={`scale(${pxPerUnit}) translate(${-x} ${-y})`}>
        <g class="land">{pathsOf(outline.land)}</g>
        <g class="borders">{pathsOf(outline.borders)}</g>
      </g>
    );
  });
  return <g>{copies}</g>;
}
