/** Where the settings do not fit what the sources send. */
import { shortfalls } from "../estimators/methods";
import type { Site } from "../signals/site";
import { coversChannel } from "../tracking/thresholds";
import type { PipelineSettings } from "./pipeline";

/** Of the `changedSources`, and of the whole site once every source has described itself. */
export function setupWarnings(site: Site, settings: PipelineSettings, changedSources: number[]): string[] {
  const { sourceNames } = settings;
  const isComplete = sourceNames.every((_, source) => site.track(source));
  return [
    ...changedSources.flatMap((source) => site.track(source)?.plan.problems ?? []),
    ...(isComplete ? siteWarnings(site, settings) : []),
    ...changedSources
      .filter((source) => site.track(source)?.channels.length === 0)
      .map((source) => `${sourceNames[source]} has no channel to analyse`),
  ];
}

function siteWarnings(site: Site, { sourceNames, methods, channels, alarms }: PipelineSettings): string[] {
  const plans = sourceNames.flatMap((_, source) => site.track(source)?.plan ?? []);
  const unmatched = (key: string, name: string | undefined): string =>
    `${key}: nothing is named "${name}"; probe or analyze lists the names`;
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
