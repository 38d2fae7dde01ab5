/** A running daemon's state, as text for a terminal. */
import { printable } from "../../../drivers/samples/input-error";
import type { GatewayOverview } from "../../page/documents/documents";
import { boardText } from "../../reports/board-records";
import { modesText, section, timeText } from "../../reports/text";

export function statusText(overview: GatewayOverview): string {
  const { site, version, links, modes, alarms, problems, notes = [], isAdvancing } = overview;
  return [
    [`${site}, modewatch ${version}`, `Analysis: ${analysisText(overview)}`, `Uplink: ${uplinkText(overview)}`].join(
      "\n",
    ),
    section("Streams", ["Name", "State", "Silent", "Bad frames", "Missing", "Problem"], links.map(linkRow)),
    boardText("Alarms", alarms),
    modesText(modes, isAdvancing || modes.length === 0 ? "" : ", when last seen"),
    ...listed("Problems", problems),
    ...listed("Notes", notes),
  ].join("\n\n");
}

function listed(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [[title, ...lines.map(printable)].join("\n  ")] : [];
}

/** Returns the summary that `systemctl status` shows. It holds no text from a device. */
export function statusLine(overview: GatewayOverview): string {
  const { links, alarms } = overview;
  const streaming = links.filter(({ state }) => state === "streaming").length;
  const active = alarms.filter(({ clearedAt }) => clearedAt === null).length;
  return `sources streaming: ${streaming} of ${links.length}; active alarms: ${active}; uplink: ${uplinkText(overview)}`;
}

function analysisText({ time, ageS, isAdvancing, lagS, channelCount }: GatewayOverview): string {
  if (time === null || ageS === null) return "waiting for frames";
  const behind = lagS >= 1 ? `, ${Math.round(lagS)} s behind` : "";
  return isAdvancing
    ? `running on ${channelCount} channels, at ${timeText(time)}${behind}`
    : `NOT ADVANCING; its last update was ${Math.round(ageS)} s ago, at ${timeText(time)}${behind}`;
}

function uplinkText({ uplink }: GatewayOverview): string {
  if (!uplink) return "no broker is configured";
  const { connected, queuedEvents } = uplink;
  const waiting = queuedEvents > 0 ? `, ${queuedEvents} event${queuedEvents === 1 ? "" : "s"} waiting` : "";
  return `${connected ? "connected" : "NOT CONNECTED"}${waiting}`;
}

function linkRow({ name, state, silentS, badFrames, missingSamples, problem }: GatewayOverview["links"][0]): string[] {
  return [
    printable(name),
    state,
    `${Math.round(silentS)} s`,
    `${badFrames}`,
    `${missingSamples}`,
    printable(problem ?? ""),
  ];
}
