import { maxBy, mean, rms } from "../../numerics/statistics";
import type { Thresholds } from "../detection/thresholds";
import type { Channel, ChannelKind } from "../signals/channel";
import type { Site } from "../signals/site";

/** A sudden, lasting change of level. */
export interface Step {
  time: number;
  channel: Channel;
  /** In the channel's unit. */
  change: number;
}

/**
 * In order of preference. Frequency wanders too much to show steps, and a plain signal has no amplitude threshold to
 * pass.
 */
const STEPPING_KINDS: ChannelKind[] = ["power", "voltage", "reactive"];
/** Each level is the mean over up to `LEVEL_S`, and leaves out `CLEARANCE_S` on either side of the disturbance. */
const LEVEL_S = 8;
const CLEARANCE_S = 1;
const MIN_CHANGE_OVER_SCATTER = 3;

/**
 * The largest change of level, from before a disturbance to just before `end`, that passes its channel's amplitude
 * threshold.
 */
export function findStep(time: number, end: number, site: Site, thresholds: Thresholds): Step | null {
  const steps = site.channels.flatMap((channel) => {
    const before = site.series(channel, time - CLEARANCE_S, LEVEL_S).filter(Number.isFinite);
    const afterS = Math.max(0, Math.min(LEVEL_S, end - time - CLEARANCE_S));
    const after = site.series(channel, end, afterS).filter(Number.isFinite);
    const [from, to] = [mean(before), mean(after)];
    const scatter = Math.max(rms(before.map((value) => value - from)), rms(after.map((value) => value - to)));
    const least = Math.max(MIN_CHANGE_OVER_SCATTER * scatter, thresholds.amplitudeThreshold(channel, 0, before));
    return Math.abs(to - from) > least ? [{ time, channel, change: to - from }] : [];
  });
  const largest = STEPPING_KINDS.map((kind) =>
    maxBy(
      steps.filter(({ channel }) => channel.kind === kind),
      ({ change }) => Math.abs(change),
    ),
  );
  return largest.find(Boolean) ?? null;
}
