import { isForcedOrLine } from "../../reports/records";
import type { ModeSample } from "../history/requests";
import type { Hub } from "../model/hub";
import type { SiteMode } from "../model/messages";

/** The grid's modes as they are now, for the trends. Forced oscillations and old figures are left out. */
export function modeSamples(hub: Hub, hostTime: number): ModeSample[] {
  const sampleOf = (site: string | null, mode: Omit<SiteMode, "angle">): ModeSample[] => {
    const { id, frequencyHz, dampingPct, amplitude, unit } = mode;
    if (dampingPct === null || Math.abs(dampingPct) > 100 || isForcedOrLine(mode)) return [];
    return [{ site, id: Math.round(id), frequencyHz, dampingPct, amplitude, unit }];
  };
  return [
    ...hub.modes(hostTime).flatMap((mode) => sampleOf(null, mode)),
    ...hub
      .sites(hostTime)
      .flatMap(({ site, ageS, modes }) => (ageS === null ? modes.flatMap((mode) => sampleOf(site, mode)) : [])),
  ];
}
