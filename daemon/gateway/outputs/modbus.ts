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
    (endpoint, onProblem) => startModbusServer(endpoint, imageReader(core), onProblem),
    core,
  );
}

/** The points are worked out once for each configuration, since an RTU may ask many times a second. */
function imageReader(core: Core): () => Image {
  let settings = core.config().scada;
  let points = analogPoints(settings);
  return () => {
    if (settings !== core.config().scada) {
      settings = core.config().scada;
      points = analogPoints(settings);
    }
    const panel = presentPanel(core);
    return imageOf(panel, analogValues(points, panel));
  };
}
