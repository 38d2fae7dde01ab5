/** Warns where the settings do not fit what the streams send. */

import { shortList } from "../../../drivers/samples/input-error";
import { coversChannel } from "../detection/thresholds";
import { shortfalls } from "../estimators/methods";
import type { Site } from "../signals/site";
import type { PipelineSettings } from "./settings";

const MAX_NAMED_CHANNELS = 8;
const NAMES_ADVICE = "probe or analyze lists the names";

/** Covers the `changedStreams`, and the whole site once every stream has sent its layout. */
export function setupWarnings(site: Site, settings: PipelineSettings, changedStreams: number[]): string[] {
  const { streamNames } = settings;
  const isComplete = streamNames.every((_, stream) => site.track(stream));
  return [
    ...changedStreams.flatMap((stream) => site.track(stream)?.plan.problems ?? []),
    ...(isComplete ? siteWarnings(site, settings) : []),
    ...changedStreams
      .filter((stream) => site.track(stream)?.channels.length === 0)
      .map((stream) => `${streamNames[stream]} has no channel to analyse`),
  ];
}

export function isUnmatchedRule(warning: string): boolean {
  return warning.endsWith(NAMES_ADVICE);
}

export function idleNotes(idleChannels: string[]): string[] {
  if (idleChannels.length === 0) return [];
  const names = shortList(idleChannels, MAX_NAMED_CHANNELS);
  return [`There has been no current on ${names} since the start. If the line is in service, check its CT's wiring.`];
}

function siteWarnings(site: Site, { streamNames, methods, channels, alarms }: PipelineSettings): string[] {
  const plans = streamNames.flatMap((_, stream) => site.track(stream)?.plan ?? []);
  const unmatched = (key: string, name: string | undefined): string =>
    `${key}: nothing is named "${name}"; ${NAMES_ADVICE}`;
  return [
    ...channels.flatMap((rule, index) =>
      plans.some((plan) => plan.appliedRules.has(rule)) ? [] : unmatched(`channels[${index}]`, rule.match),
    ),
    ...alarms.thresholds.flatMap((rule, index) =>
      site.channels.some((channel) => coversChannel(rule, channel))
        ? []
        : unmatched(`alarms.thresholds[${index}]`, rule.channel),
    ),
    ...shortfalls(methods, { channels: site.channels.length }),
  ];
}
