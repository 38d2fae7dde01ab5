import type { VNode } from "preact";

interface ArrowProps {
  x: number;
  y: number;
  lengthPx: number;
  /** Anticlockwise from the right. */
  angleDeg: number;
  class?: string;
}

const HEAD_PX = 8;

export function Arrow({ x, y, lengthPx, angleDeg, class: kind = "" }: ArrowProps): VNode {
  const head = Math.min(HEAD_PX, lengthPx);
  const path = `M0 0H${lengthPx - head}M${lengthPx} 0l${-head} ${-0.4 * head}v${0.8 * head}z`;
  return <path class={`arrow ${kind}`} d={path} transform={`translate(${x} ${y}) rotate(${-angleDeg})`} />;
}
