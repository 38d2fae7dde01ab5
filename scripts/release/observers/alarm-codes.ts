/**
 * Takes Modbus through every alarm bit and code. The alarms come from an alarms.json that is written here, and no frame
 * arrives, so nothing depends on what the detector makes of a signal.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../../peers/ports";
import type { Observations } from "../contract/contract";
import { START } from "../rig/pmu";
import type { Program, Rig } from "../rig/rig";
import { startDeadPeer } from "../rig/servers";
import { startGateway } from "../rig/services";
import { observeModbus } from "./modbus";

/** Above 16 bits, so that both words of an id count. */
const FIRST_ID = 70_000;

/** Lowest priority first. They are shelved from the last to the first, so each bit drops at a moment of its own. */
const ALARMS = [
  { kind: "data", reasons: ["lost-data"], stream: "bay", frequencyHz: null, amplitude: null, unit: null },
  { level: "alert", unit: "deg" },
  { level: "alert", unit: "%", reasons: ["low-damping"], nature: "natural", dampingPct: 4.25 },
  { unit: "pu" },
  { unit: "kV", reasons: ["growing"], dampingPct: -1.5 },
  { unit: "Hz", nature: "forced" },
  { unit: "mHz", kind: "band" },
  { unit: "Mvar", acknowledgedAt: START + 1 },
  { unit: "MW" },
].map((own, place) => ({
  id: FIRST_ID + place,
  kind: "oscillation",
  level: "alarm",
  reasons: ["sustained"],
  raisedAt: START,
  clearedAt: null,
  acknowledgedAt: null,
  frequencyHz: 0.125 * (place + 1) ** 2,
  dampingPct: null,
  amplitude: 12.5 + place,
  channel: "Bay.Line",
  nature: "undetermined",
  source: null,
  stream: null,
  message: "An alarm from before the restart",
  ...own,
}));

export async function observeAlarmCodes(rig: Rig, program: Program, seen: Observations): Promise<void> {
  const [stateDir, port] = [rig.folder(), await freePort()];
  const saved = { v: 1, lastAlarmId: FIRST_ID + ALARMS.length, frameTime: START + 2, alarms: ALARMS, shelves: [] };
  writeFileSync(join(stateDir, "alarms.json"), JSON.stringify(saved));
  const sources = [{ name: "bay", url: `tcp://${await startDeadPeer(rig)}?id=1` }];
  const gateway = await startGateway(rig, program, { sources, modbus: { listen: `127.0.0.1:${port}` } }, stateDir);
  seen.document("status --json", await gateway.operate("status"));
  const firstBeat = await observeModbus(rig, gateway, port, seen);
  for (const { id } of ALARMS.toReversed()) {
    await gateway.get("POST /api/commands", { command: "shelve", id, durationS: 3600 });
    await observeModbus(rig, gateway, port, seen);
  }
  await rig.until(
    "the Modbus heartbeat to rise",
    async () => (await observeModbus(rig, gateway, port, seen)) > firstBeat,
  );
  seen.fact("Modbus registers", "1: the heartbeat");
  const { status, text } = await gateway.ask("/healthz");
  seen.document(`gateway /healthz ${status}`, JSON.parse(text));
  await gateway.stop();
}
