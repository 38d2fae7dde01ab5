/** The daemon's state at a glance, for the page and for `status`. */
import type { Config } from "../../../config/schema";
import { version } from "../../../package.json";
import type { AlarmBoard } from "../../analysis/alarms/board";
import type { GatewayOverview } from "../../page/documents/documents";
import { listedRecords } from "../../reports/board-records";
import type { PartsHealth } from "../../reports/mqtt/topics";
import { rounded } from "../../reports/records";
import { now } from "../now";
import type { ThresholdStore } from "../state/threshold-store";
import type { Latest } from "./latest";
import type { VitalSigns } from "./vital-signs";

/** The daemon's present state, as its parts read it. */
export interface Observed {
  /** The configuration in force. */
  config(): Config;
  board: AlarmBoard;
  thresholds: ThresholdStore;
  latest: Latest;
  vitals: VitalSigns;
  health(): PartsHealth;
  /** What an engineer should know of, though it may be meant. */
  notes(): string[];
}

export function overviewOf({ config, board, thresholds, latest, health, notes, vitals }: Observed): GatewayOverview {
  const parts = health();
  const { site, mqtt } = config();
  const { uptimeS } = now();
  const ageS = vitals.ageS(uptimeS);
  const { alertPct, alarmPct } = thresholds.inForce.lowDamping;
  return {
    v: 1,
    kind: "gateway",
    site,
    version,
    time: latest.time,
    ageS: Number.isFinite(ageS) ? rounded(ageS, 1) : null,
    isAdvancing: vitals.isAdvancing(uptimeS),
    channelCount: latest.channels.length,
    modes: latest.modes(),
    alarms: listedRecords(board.listed(), config().procedures),
    limits: { alertPct, alarmPct },
    links: parts.links.map(({ name, state, problem, silentS, badFrames, quality }) => {
      return { name, state, problem, silentS, badFrames, missingSamples: quality?.missingSamples ?? 0 };
    }),
    uplink: mqtt ? { connected: parts.uplink.connected, queuedEvents: parts.uplink.queuedEvents } : null,
    lagS: parts.analysis.lagS,
    problems: parts.problems,
    notes: notes(),
  };
}
