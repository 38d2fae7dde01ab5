/** The hub's view as text for a terminal. */
import { shortList } from "../../../drivers/samples/input-error";
import { amountOf } from "../../analysis/alarms/message";
import type { Hub } from "../../hub/model/hub";
import { dampingText, section, timeText } from "../../reports/text";

/** Each table is cut to this many rows, so that all three fit a screen. The most important rows come first. */
const MAX_ROWS = 12;
const NAMED_SITES = 3;

export function hubText(hub: Hub, hostTime: number): string {
  const sites = hub.sites(hostTime);
  const activeOf = ({ alarms }: (typeof sites)[0]) => alarms.filter(({ clearedAt }) => clearedAt === null);
  const concern = (site: (typeof sites)[0]): number => activeOf(site).length + (site.state === "online" ? 0 : 0.5);
  const counts = ["online", "stale", "offline"].map(
    (state) => `${sites.filter((site) => site.state === state).length} ${state}`,
  );
  const incidents = hub
    .incidents()
    .map(({ id, level, raisedAt, clearedAt, message, byEnergyFlow }) => [
      `${id}`,
      level,
      timeText(raisedAt),
      clearedAt === null ? "ACTIVE" : timeText(clearedAt),
      message,
      shortList(byEnergyFlow, NAMED_SITES),
    ]);
  const modes = hub
    .modes(hostTime)
    .toSorted((a, b) => (a.dampingPct ?? 100) - (b.dampingPct ?? 100))
    .map((mode) => [
      `${mode.frequencyHz.toFixed(3)} Hz`,
      dampingText(mode),
      mode.nature,
      `${amountOf(mode.amplitude, mode.unit)} at ${mode.site}`,
      `${mode.sites.length}`,
      shortList(
        mode.shape.map(
          ({ site, magnitude, angleDeg }) => `${site} ${magnitude.toFixed(2)} at ${Math.round(angleDeg)}°`,
        ),
        NAMED_SITES,
      ),
    ]);
  const rows = sites
    .toSorted((a, b) => concern(b) - concern(a))
    .map((site) => [site.site, site.state, `${site.modes.length}`, activeOf(site)[0]?.message ?? site.problem ?? ""]);
  return [
    table("Incidents", ["Id", "Level", "Raised", "Cleared", "Largest", "By energy flow"], incidents),
    table("Modes", ["Frequency", "Damping (90%)", "Nature", "Largest", "Sites", "Shape"], modes),
    table(`Sites (${counts.join(", ")})`, ["Site", "State", "Modes", "Alarm or problem"], rows),
  ].join("\n\n");
}

function table(title: string, header: string[], rows: string[][]): string {
  const more = rows.length > MAX_ROWS ? `\n  and ${rows.length - MAX_ROWS} more` : "";
  return section(title, header, rows.slice(0, MAX_ROWS)) + more;
}
