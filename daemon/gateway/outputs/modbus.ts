/** The Modbus server, which reads the gateway's present state for each request. */
import { listenEndpoint } from "../../../config/outputs";
import type { Image } from "../../../drivers/modbus/protocol";
import { startModbusServer } from "../../../drivers/modbus/server";
import { analogPoints, analogValues } from "../../reports/scada/analogs";
import { imageOf } from "../../reports/scada/registers";
import type { Core } from "../core";
import type { Part } from "../part";
import { outputPart } from "./output";
import { presentPanel } from "./panel";

export function modbusPart(core: Core): Part {
  return outputPart(
    "modbus",
    ({ modbus }) => modbus && listenEndpoint(modbus.listen),
    (endpoint, onProblem) => startModbusServer(endpoint, () => presentImage(core), onProblem),
    core,
  );
}

function presentImage(core: Core): Image {
  const panel = presentPanel(core);
  return imageOf(panel, analogValues(analogPoints(core.config().scada), panel));
}
