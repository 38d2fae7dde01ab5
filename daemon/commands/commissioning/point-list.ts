/** The point list for a SCADA engineer, with each point's address in every protocol. */
import { OBJECTS } from "../../../drivers/iec104/asdu";
import { type AnalogPoint, analogPoints, type PointSettings } from "../../reports/scada/analogs";
import { BITS } from "../../reports/scada/panel";
import { FIRST_ANALOG_REGISTER } from "../../reports/scada/registers";

export interface ListedPoint {
  kind: "binary" | "analog" | "control";
  name: string;
  unit: string;
  /** Null where that protocol does not have the point. For Modbus it is a bit, or the first of two registers. */
  iec104: number | null;
  dnp3: number | null;
  dnp3Class: number | null;
  /** What DNP3's integers must be multiplied by. */
  dnp3Multiplier: number | null;
  modbus: number | null;
  deadband: string;
}

export function pointList(settings: PointSettings): ListedPoint[] {
  const plain = { unit: "", dnp3: null, dnp3Class: null, dnp3Multiplier: null, modbus: null, deadband: "" };
  return [
    ...BITS.map(
      ({ name, hasNoEvents }, bit): ListedPoint => ({
        ...{ kind: "binary", name, ...plain },
        ...{ iec104: OBJECTS.binary + bit, dnp3: bit, dnp3Class: hasNoEvents ? 0 : 1, modbus: bit },
      }),
    ),
    { kind: "binary", name: "Events lost", ...plain, iec104: OBJECTS.eventsLost },
    ...analogPoints(settings).map(
      (point, index): ListedPoint => ({
        ...{ kind: "analog", name: point.name, unit: point.unit, iec104: OBJECTS.analog + index },
        ...{ dnp3: index, dnp3Class: 2, dnp3Multiplier: 1 / point.scale },
        ...{ modbus: FIRST_ANALOG_REGISTER + 2 * index, deadband: deadbandText(point) },
      }),
    ),
    { kind: "control", name: "Acknowledge all alarms", ...plain, iec104: OBJECTS.acknowledge, dnp3: 0 },
  ];
}

function deadbandText({ deadband: { absolute, share } }: AnalogPoint): string {
  return share > 0 ? `${Number((100 * share).toPrecision(6))}% of it` : `${absolute}`;
}
