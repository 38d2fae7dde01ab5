/** A gateway's status banner, and the state of its links. */
import type { VNode } from "preact";
import type { GatewayOverview } from "../../documents/documents";
import { type Severity, severityOf } from "../alarm-states";
import { Card, Table } from "../frame";
import { Badge } from "../indicators";
import { counted, durationText } from "../words";
import { byPriority } from "./choice";

/** The status banner mentions the analysis's lag when it is longer than this. */
const NOTABLE_LAG_S = 5;

export function stateOf(overview: GatewayOverview, lostS: number | null): { severity: Severity; text: string } {
  const { ageS, isAdvancing, lagS, channelCount, uplink, problems } = overview;
  if (lostS !== null)
    return { severity: "stale", text: `No answer from the gateway for ${durationText(lostS)}. What is shown is old.` };
  if (ageS === null) return { severity: "stale", text: "Not watching: no data has come yet." };
  if (!isAdvancing)
    return {
      severity: "stale",
      text: `Not watching: ${lagS > NOTABLE_LAG_S ? `the analysis is ${durationText(lagS)} behind` : `nothing has been analysed for ${durationText(ageS)}`}. What is shown is old.`,
    };
  const active = overview.alarms.filter(({ clearedAt }) => clearedAt === null);
  const [highestPriority, ...lesser] = byPriority(active.filter(({ shelvedUntil }) => shelvedUntil === null));
  if (highestPriority)
    return {
      severity: severityOf(highestPriority.level),
      text: `${highestPriority.message}${lesser.length > 0 ? `, and ${lesser.length} more` : ""}`,
    };
  const isCutOff = uplink?.connected === false;
  const others = problems.filter((problem) => !isCutOff || !problem.startsWith("uplink: "));
  const troubles = [
    ...(isCutOff ? ["the uplink is down"] : []),
    ...(others.length > 0 ? [`the gateway has ${counted(others.length, "problem")}`] : []),
    ...(lagS > NOTABLE_LAG_S ? [`the analysis is ${durationText(lagS)} behind`] : []),
  ];
  const calm = active.length > 0 ? `${counted(active.length, "alarm")} shelved` : "No alarm";
  if (troubles.length > 0) return { severity: "alert", text: `${calm}, but ${troubles.join(" and ")}.` };
  return {
    severity: "calm",
    text: `${calm}. Watching ${counted(channelCount, "channel")}.`,
  };
}

export function Links({ links, uplink }: GatewayOverview): VNode {
  const state = (isWell: boolean, text: string): VNode =>
    isWell ? <span class="muted">{text}</span> : <Badge severity="alert" text={text} />;
  const rows = links.map(({ name, state: linkState, problem, silentS, badFrames, missingSamples }, index) => {
    const isFlowing = linkState === "streaming" && silentS < 2;
    const counts = [
      badFrames > 0 && counted(badFrames, "bad frame"),
      missingSamples > 0 && counted(missingSamples, "missing sample"),
    ];
    const notes = isFlowing ? counts : [`No data for ${durationText(silentS)}`, problem];
    return {
      key: index,
      cells: [
        name,
        state(isFlowing, linkState === "streaming" && !isFlowing ? "silent" : linkState),
        notes.filter(Boolean).join(isFlowing ? ", " : ": "),
      ],
    };
  });
  const waiting = uplink?.queuedEvents ? `${counted(uplink.queuedEvents, "event")} waiting` : "";
  const uplinkState = uplink
    ? state(uplink.connected, uplink.connected ? "connected" : "down")
    : state(true, "not configured");
  return (
    <Card title="PMUs and uplink">
      <Table
        headings={["Link", "State", "Notes"]}
        rows={[...rows, { key: "uplink", cells: ["Uplink", uplinkState, waiting] }]}
      />
    </Card>
  );
}

export function Problems({ problems, notes }: GatewayOverview): VNode | null {
  if (problems.length + notes.length === 0) return null;
  return (
    <Card title={problems.length > 0 ? "Problems" : "Notes"}>
      <ul class="alarms">
        {[...problems, ...notes].map((text, index) => (
          <li key={text} class="row">
            <Badge
              severity={index < problems.length ? "alert" : "calm"}
              text={index < problems.length ? "problem" : "note"}
            />
            <p class="grow">{text}</p>
          </li>
        ))}
      </ul>
    </Card>
  );
}
