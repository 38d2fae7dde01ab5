import { PENCIL_WINDOW_S } from "../estimators/pencil";
import type { Channel } from "../signals/channel";
import { withShortGapsFilled } from "../signals/gap-filling";
import { HISTORY_S } from "../signals/history";
import type { Site } from "../signals/site";
import { presentSpanS } from "./measurement";

/** With less ambient data than this in the history, a mode that is still poorly damped may not show. */
const ENOUGH_AMBIENT_S = 180;

/** Whether a channel has too little data to show an oscillation of this frequency or, for null, an ambient mode. */
export function isBlind(site: Site, channel: Channel, time: number, frequencyHz: number | null): boolean {
  const hasGap = (lengthS: number): boolean =>
    withShortGapsFilled(site.window(time, lengthS, channel)).series[0].includes(Number.NaN);
  const measuredS = (lengthS: number): number => {
    const { series, rateHz } = site.window(time, lengthS, channel);
    return series[0].filter(Number.isFinite).length / rateHz;
  };
  if (hasGap(PENCIL_WINDOW_S)) return true;
  if (frequencyHz === null) return measuredS(HISTORY_S) < ENOUGH_AMBIENT_S;
  const spanS = Math.min(HISTORY_S, 2 * presentSpanS(frequencyHz));
  return measuredS(spanS) < 0.9 * spanS;
}
