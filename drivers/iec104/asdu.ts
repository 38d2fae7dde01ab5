/** The application data of IEC 60870-5-104, with the field sizes that the standard fixes. */
import type { PointKind, PointValue } from "../scada/points";

export const Type = {
  singlePoint: 1,
  float: 13,
  timedSinglePoint: 30,
  timedFloat: 36,
  singleCommand: 45,
  timedSingleCommand: 58,
  initialised: 70,
  interrogation: 100,
  read: 102,
  clockSync: 103,
  test: 104,
  timedTest: 107,
} as const;

export const Cause = {
  spontaneous: 3,
  initialised: 4,
  requested: 5,
  activation: 6,
  confirmation: 7,
  deactivation: 8,
  deactivated: 9,
  termination: 10,
  interrogated: 20,
  unknownType: 44,
  unknownCause: 45,
  unknownCommonAddress: 46,
  unknownObject: 47,
} as const;

export const [NEGATIVE, TEST] = [0x40, 0x80];
export const GLOBAL_ADDRESS = 0xffff;
export const HEADER_BYTES = 6;
export const ADDRESS_BYTES = 3;
const MAX_ASDU_BYTES = 249;

/** The object address of each kind's first point, and those of the two objects that only this protocol has. */
export const OBJECTS = { binary: 100, analog: 200, eventsLost: 199, acknowledge: 500 } as const;

const QUALITY_BITS = { good: 0, stale: 0x40, unknown: 0x80 };
const OVERFLOW = 0x01;
const MAX_FLOAT = 3.4e38;

export interface Header {
  type: number;
  cause: number;
  originator: number;
  commonAddress: number;
}

export interface InformationObject {
  address: number;
  element: Buffer;
}

export function encodeAsdu({ type, cause, originator, commonAddress }: Header, objects: InformationObject[]): Buffer {
  const header = Buffer.of(type, objects.length, cause, originator, commonAddress & 0xff, commonAddress >> 8);
  return Buffer.concat([
    header,
    ...objects.flatMap(({ address, element }) => [
      Buffer.of(address & 0xff, (address >> 8) & 0xff, address >> 16),
      element,
    ]),
  ]);
}

export function objectsInAsdu(elementBytes: number): number {
  return Math.floor((MAX_ASDU_BYTES - HEADER_BYTES) / (ADDRESS_BYTES + elementBytes));
}

export function elementOf(kind: PointKind, { value, quality }: PointValue): Buffer {
  if (kind === "binary") return Buffer.of(QUALITY_BITS[quality] | value);
  const element = Buffer.alloc(5);
  element.writeFloatLE(Math.max(-MAX_FLOAT, Math.min(MAX_FLOAT, value)));
  element[4] = QUALITY_BITS[quality] | (Math.abs(value) > MAX_FLOAT ? OVERFLOW : 0);
  return element;
}
