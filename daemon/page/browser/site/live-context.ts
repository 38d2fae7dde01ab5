/** What the live charts draw besides their curves: the thresholds in force, and the marks of recent alarms. */
import { useEffect, useRef } from "preact/hooks";
import type { ChannelInfo } from "../../../analysis/signals/channel";
import type { GatewayOverview, SiteEvent, ThresholdsDocument } from "../../documents/documents";
import { usePolled } from "../polling";
import type { SiteLimits } from "./threshold-rules";

const EVERY_MS = { limits: 10_000, events: 60_000 };

type PastAlarm = Extract<SiteEvent, { alarm: unknown }>["alarm"];

export function useChannels(): ChannelInfo[] {
  return usePolled<{ channels: ChannelInfo[] }>("api/channels", EVERY_MS.limits).value?.channels ?? [];
}

export function useSiteLimits(): SiteLimits | null {
  const channels = useChannels();
  const settings = usePolled<ThresholdsDocument>("api/thresholds", EVERY_MS.limits).value?.thresholds;
  return settings ? { settings, channels } : null;
}

/** The listed alarms, and those of the latest events, since an alarm leaves the list once it is dealt with. */
export function useRecentAlarms({ alarms }: GatewayOverview): PastAlarm[] {
  const { value, refresh } = usePolled<{ events: SiteEvent[] }>("api/events", EVERY_MS.events);
  const listed = useRef<number[]>([]);
  useEffect(() => {
    if (listed.current.some((id) => !alarms.some((alarm) => alarm.id === id))) refresh();
    listed.current = alarms.map(({ id }) => id);
  });
  const past = (value?.events ?? []).flatMap((event) => ("alarm" in event ? [event.alarm] : []));
  return [...new Map([...past, ...alarms].map((alarm) => [`${alarm.id} ${alarm.raisedAt}`, alarm])).values()];
}
