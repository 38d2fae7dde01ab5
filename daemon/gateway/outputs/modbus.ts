/** The Modbus server, which reads the gateway's present state for each request. */
import { listenEndpoint } from "../../../config/outputs";
import type { Image } from "../../../drivers/modbus/protocol";
import { startModbusServer } from "../../../drivers/modbus/server";
import { faultCount } from "../../reports/problems";
import { imageOf } from "../../reports/scada/registers";
import type { Core } from "../core";
import { now } from "../now";
import type { Part } from "../part";
import { outputPart } from "./output";

export function modbusPart(core: Core): Part {
  return outputPart(
    "modbus",
    ({ modbus }) => modbus && listenEndpoint(modbus.listen),
    (endpoint, onProblem) => startModbusServer(endpoint, () => presentImage(core), onProblem),
    core,
  );
}

function presentImage({ board, latest, vitals, health }: Core): Image {
  const { uptimeS } = now();
  return imageOf({
    alarms: board.listed(),
    modes: latest.modes(),
    valid: vitals.isValid(uptimeS),
    heartbeat: vitals.heartbeat,
    frameTime: latest.time,
    ageS: vitals.ageS(uptimeS),
    faulty: faultCount(health()) > 0,
  });
}
