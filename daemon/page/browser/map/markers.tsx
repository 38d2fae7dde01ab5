/** Each state of a site has its own shape, so that colour is never the only sign. */
import type { VNode } from "preact";

/** From the lowest priority to the highest, which is drawn on top. */
export const SITE_STATES = ["calm", "shelved", "offline", "blind", "acknowledged", "alert", "alarm"] as const;
export type SiteState = (typeof SITE_STATES)[number];

export const MEANINGS: Record<SiteState, string> = {
  calm: "no alarm",
  shelved: "shelved",
  offline: "offline or stale",
  blind: "blind",
  acknowledged: "acknowledged",
  alert: "alert",
  alarm: "alarm",
};

const PATHS: Record<SiteState, string> = {
  calm: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  shelved: "M-8-4h16v8h-16z",
  offline: "M-6-6l12 12m0-12l-12 12",
  blind: "M-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0M-7 7l14-14",
  acknowledged: "M-7-7h14v14h-14zM-4 0l3 3l5-6l-5 6z",
  alert: "M0-8l8 14h-16z",
  alarm: "M-7-7h14v14h-14z",
};

export const MARKER_RADIUS_PX = 8;
export const ORIGIN_RADIUS_PX = 16;

export function Marker({ state }: { state: SiteState }): VNode {
  return <path class={`place ${state}`} d={PATHS[state]} />;
}

/** A gunsight, which goes around the site's own marker. */
export function OriginMark(): VNode {
  const ring = "M-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0";
  return <path class="origin-mark" d={`${ring}M0-17v6M0 17v-6M-17 0h6M17 0h-6`} />;
}

export function Legend({ states, hasOrigin }: { states: Set<SiteState>; hasOrigin: boolean }): VNode {
  return (
    <ul class="legend">
      {hasOrigin && (
        <li>
          <svg width="20" height="20" viewBox="-18 -18 36 36" aria-hidden="true">
            <OriginMark />
          </svg>
          origin
        </li>
      )}
      {SITE_STATES.filter((state) => states.has(state))
        .reverse()
        .map((state) => (
          <li key={state}>
            <svg width="20" height="20" viewBox="-10 -10 20 20" aria-hidden="true">
              <Marker state={state} />
            </svg>
            {MEANINGS[state]}
          </li>
        ))}
    </ul>
  );
}
