/** Keeps the point table up to date, and hands its events to the IEC 104 and DNP3 servers. */
import { isDeepStrictEqual } from "node:util";
import { Allowance } from "../../../drivers/links/allowance";
import type { Moment } from "../../../drivers/scada/points";
import type { ScadaServer } from "../../../drivers/scada/server";
import type { PointSettings } from "../../reports/scada/analogs";
import { PointTable } from "../../reports/scada/point-table";
import type { Core } from "../core";
import { now } from "../now";
import type { Part } from "../part";
import { Restartable } from "../restartable";
import { presentPanel } from "./panel";
import type { ScadaName, ServerSettings, startServer } from "./scada-servers";

interface Running {
  settings: ServerSettings;
  table: PointTable;
  start: typeof startServer;
}

const PROTOCOL_NAMES: Record<ScadaName, string> = { iec104: "IEC 104", dnp3: "DNP3" };
/** Each record is a write to flash. Beyond this, an acknowledgement is recorded only in the alarms that it changes. */
const RECORDS = { perS: 0.1, burst: 10 };

export function scadaPart(core: Core): Part {
  const { latest, vitals, log } = core;
  const records = new Allowance(RECORDS.perS, RECORDS.burst);
  let points: { settings: PointSettings; table: PointTable } | null = null;
  const [iec104, dnp3] = [0, 1].map(
    () =>
      new Restartable<Running, ScadaServer>(({ settings, table, start }) =>
        start(settings, table, {
          onAcknowledge: (master) => acknowledge(`${PROTOCOL_NAMES[settings.name]} master ${master}`),
          onProblem: (problem) => log.warn(`${settings.name}: ${problem}`),
        }),
      ),
  );

  function acknowledge(by: string): void {
    if (!points) return;
    const request = { command: "acknowledge", ids: "all" } as const;
    const reply = core.obey(request, by);
    if (records.waitS(now().uptimeS) > 0) return;
    records.spend(1, now().uptimeS);
    core.record({
      type: "command",
      command: { requestId: null, by, request, ok: reply.ok, error: reply.ok ? null : reply.error },
    });
  }

  /** When the data stops, frame time is carried on by the clock that never jumps. */
  function moment(): Moment {
    const { hostTime, uptimeS } = now();
    if (latest.time === null) return { time: hostTime, isFrameTime: false };
    return { time: latest.time + (vitals.isValid(uptimeS) ? 0 : vitals.ageS(uptimeS)), isFrameTime: true };
  }

  function update(at: Moment): void {
    const events = points?.table.update(presentPanel(core), at) ?? [];
    if (events.length > 0) for (const server of [iec104, dnp3]) server.running?.takeChanges(events);
  }

  return {
    async follow({ config, scada }) {
      if (!scada) points = null;
      else if (!isDeepStrictEqual(points?.settings, config.scada))
        points = { settings: config.scada, table: new PointTable(config.scada, presentPanel(core), moment) };
      const runningOf = (name: ScadaName): Running | null => {
        const settings = scada?.servers.find((server) => server.name === name);
        return settings && points && scada ? { settings, table: points.table, start: scada.start } : null;
      };
      await Promise.all([iec104.follow(runningOf("iec104")), dnp3.follow(runningOf("dnp3"))]);
    },
    takeEvents(events) {
      const last = events.findLast((event) => "alarm" in event);
      if (last) update({ time: last.time, isFrameTime: latest.time !== null });
    },
    takeOutcome(outcome) {
      if (outcome.type === "update") update({ time: outcome.time, isFrameTime: true });
    },
    supervise: () => update(moment()),
    health: () => ({ outputs: { iec104: iec104.running?.status() ?? null, dnp3: dnp3.running?.status() ?? null } }),
    stop() {
      points = null;
    },
    async close() {
      await Promise.all([iec104.close(), dnp3.close()]);
    },
  };
}
