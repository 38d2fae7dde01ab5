/** The daemon's state at a glance, for the page and for `status`. */
import type { Config } from "../../../config/schema";
import { version } from "../../../package.json";
import type { AlarmBoard } from "../../analysis/alarms/board";
import type { GatewayOverview } from "../../page/documents/documents";
import { boardRecord } from "../../reports/board-records";
import { problemsOf } from "../../reports/mqtt/payloads";
import { rounded } from "../../reports/records";
import type { ThresholdStore } from "../state/threshold-store";
import type { Parts } from "./health";
import type { Latest } from "./latest";

export interface Observed {
  /** The one in force. */
  config(): Config;
  board: AlarmBoard;
  thresholds: ThresholdStore;
  latest: Latest;
  parts(): Parts;
  vitals(): { ageS: number; isAdvancing: boolean };
}

export function overviewOf({ config, board, thresholds, latest, parts, vitals }: Observed): GatewayOverview {
  const now = parts();
  const { site, mqtt } = config();
  const { ageS, isAdvancing } = vitals();
  const { alertPct, alarmPct } = thresholds.inForce.lowDamping;
  return {
    v: 1,
    kind: "gateway",
    site,
    version,
    time: latest.time,
    ageS: Number.isFinite(ageS) ? rounded(ageS, 1) : null,
    isAdvancing,
    channelCount: latest.channels.length,
    modes: latest.modes(),
    alarms: board.listed().map(boardRecord),
    limits: { alertPct, alarmPct },
    links: now.links.map(({ name, state, problem, silentS, badFrames, quality }) => {
      return { name, state, problem, silentS, badFrames, missingSamples: quality?.missingSamples ?? 0 };
    }),
    uplink: mqtt ? { connected: now.uplink.connected, queuedEvents: now.uplink.queuedEvents } : null,
    lagS: now.analysis.lagS,
    problems: problemsOf(now).flatMap((problem) => problem ?? []),
  };
}
