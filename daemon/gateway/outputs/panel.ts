import { faultCount } from "../../reports/problems";
import type { Panel } from "../../reports/scada/panel";
import type { Core } from "../core";
import { now } from "../now";

export function presentPanel({ board, latest, vitals, health }: Core): Panel {
  const { uptimeS } = now();
  return {
    alarms: board.listed(),
    modes: latest.modes(),
    bands: latest.bands,
    valid: vitals.isValid(uptimeS),
    heartbeat: vitals.heartbeat,
    frameTime: latest.time,
    ageS: vitals.ageS(uptimeS),
    faulty: faultCount(health()) > 0,
  };
}
