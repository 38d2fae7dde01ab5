/** What a gateway's status banner says. */
import { sum } from "../../../numerics/statistics";
import type { GatewayOverview } from "../../documents/documents";
import { type Summary, summaryOf } from "../alarm-states";
import { counted, durationText } from "../words";
import { byPriority } from "./choice";

/** The status banner mentions the analysis's lag when it is longer than this. */
const NOTABLE_LAG_S = 5;

/** The counts of alarms are given in every state, so that nothing unacknowledged is hidden by a worse trouble. */
export function gatewaySummaryOf(overview: GatewayOverview, lostS: number | null): Summary & { text: string } {
  const { alarms, isAdvancing, channelCount } = overview;
  const { leading, ...summary } = summaryOf(byPriority(alarms));
  const { counts, handling } = summary;
  if (lostS !== null) {
    const text = `No answer from the gateway for ${durationText(lostS)}. What is shown is old.`;
    return { severity: "stale", counts, text };
  }
  if (!isAdvancing) {
    const blind = summaryOf(alarms.filter((each) => each.kind === "data" && each.clearedAt === null));
    const isBlind = blind.leading && blind.handling !== "shelved";
    const state: Summary = isBlind ? { severity: "blind", handling: blind.handling } : { severity: "stale" };
    return { ...state, counts, text: `Not watching: ${stoppageText(overview)}` };
  }
  // While an alarm is active, the counts alone tell of those that have cleared.
  const peers = handling === "cleared" ? ["cleared"] : ["unacknowledged", "acknowledged"];
  const more = sum(counts.filter((each) => peers.includes(each.handling)).map(({ count }) => count)) - 1;
  const message = `${leading?.message}${more > 0 ? `, and ${more} more` : ""}`;
  if (handling === "unacknowledged" || handling === "acknowledged") return { ...summary, text: message };

  const troubles = troublesOf(overview).join(" and ");
  if (handling === "cleared")
    return { ...summary, text: `Cleared, but not acknowledged: ${message}.${troubles && ` Also, ${troubles}.`}` };
  const calm = handling === "shelved" ? `${counted(counts[0].count, "alarm")} shelved` : "No alarm";
  if (troubles) return { severity: "alert", counts, text: `${calm}, but ${troubles}.` };
  return { ...summary, text: `${calm}. Watching ${counted(channelCount, "channel")}.` };
}

/** How old the gateway's figures are, or null while they are current. */
export function figuresAgeS({ ageS, lagS, isAdvancing }: GatewayOverview, lostS: number | null): number | null {
  if (ageS === null || (isAdvancing && lostS === null)) return null;
  return Math.max(ageS, lagS) + (lostS ?? 0);
}

function stoppageText({ ageS, lagS }: GatewayOverview): string {
  if (ageS === null) return "no data has come yet.";
  const behind = `the analysis is ${durationText(lagS)} behind`;
  return `${lagS > NOTABLE_LAG_S ? behind : `nothing has been analysed for ${durationText(ageS)}`}. What is shown is old.`;
}

function troublesOf({ uplink, problems, lagS }: GatewayOverview): string[] {
  const isCutOff = uplink?.connected === false;
  const others = problems.filter((problem) => !isCutOff || !problem.startsWith("uplink: "));
  return [
    ...(isCutOff ? ["the uplink is down"] : []),
    ...(others.length > 0 ? [`the gateway has ${counted(others.length, "problem")}`] : []),
    ...(lagS > NOTABLE_LAG_S ? [`the analysis is ${durationText(lagS)} behind`] : []),
  ];
}
