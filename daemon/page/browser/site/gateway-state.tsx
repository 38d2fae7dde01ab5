/** The state of a gateway's links, and its standing problems. */
import type { VNode } from "preact";
import type { GatewayOverview } from "../../documents/documents";
import type { Severity } from "../alarm-states";
import { Card, Table } from "../frame";
import { Badge } from "../indicators";
import { counted, durationText } from "../words";

/** `age` follows each state while the gateway does not answer. */
export function Links({ links, uplink, age }: GatewayOverview & { age: VNode }): VNode {
  const state = (isWell: boolean, text: string, severity: Severity = "alert"): VNode => (
    <>
      {isWell ? <span class="muted">{text}</span> : <Badge severity={severity} text={text} />}
      {age}
    </>
  );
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
        state(isFlowing, linkState === "streaming" && !isFlowing ? "silent" : linkState, "blind"),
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
