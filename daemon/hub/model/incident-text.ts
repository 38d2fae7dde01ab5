/** An incident's origin and its sites' findings in an operator's words, for the terminal and the page. */
import type { Incident } from "./incident-record";
import type { Origin, SiteAttribution } from "./origin";

/** A line that is not marked as a plant's connection gives only the side on which the source lies. */
export function originText(origin: Origin | null): string {
  if (!origin) return "not known";
  const { site, line, plant, control, confidence } = origin;
  const place = plant ? `${plant} at ${site}` : line ? `beyond ${line} at ${site}` : `at or behind the bus of ${site}`;
  return `${place}${control ? `, through ${control} control` : ""} (confidence ${confidence.toFixed(2)})`;
}

export const FINDING_HEADINGS = ["Energy enters by", "MW rad/s", "Confidence", "Plants"];

/** One cell for each of `FINDING_HEADINGS`. */
export function findingCells({ source, localSource, plants = [] }: SiteAttribution): string[] {
  const entry = source ?? localSource;
  return [
    source?.line ?? (localSource ? "the bus itself" : "not known"),
    `${entry?.energyFlow ?? ""}`,
    entry?.confidence.toFixed(2) ?? "",
    plants.flatMap(({ name, role }) => (role === "undetermined" ? [] : `${name} is ${role} it`)).join("; "),
  ];
}

/** The origin's site comes first, then the others by their energy flow, and last those that name no direction. */
export function nearestFirst({ sites, byEnergyFlow, origin }: Incident): Incident["sites"] {
  const ranks = new Map(byEnergyFlow.map((site, rank) => [site, site === origin?.site ? -1 : rank]));
  return sites.toSorted((a, b) => (ranks.get(a.site) ?? ranks.size) - (ranks.get(b.site) ?? ranks.size));
}
