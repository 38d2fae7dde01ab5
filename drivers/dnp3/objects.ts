/** The objects of a DNP3 response, and how they are packed under headers. */
import type { PointChange, PointValue } from "../scada/points";

export const Group = {
  binary: 1,
  binaryEvent: 2,
  output: 10,
  control: 12,
  analog: 30,
  analogEvent: 32,
  analogControl: 41,
  time: 50,
  delay: 52,
  classes: 60,
  indications: 80,
} as const;

/** The variations that can be asked for. */
export const VARIATIONS: Record<number, number[] | undefined> = {
  [Group.binary]: [1, 2],
  [Group.binaryEvent]: [1, 2, 3],
  [Group.output]: [2],
  [Group.analog]: [1, 2, 3, 4, 5],
  [Group.analogEvent]: [1, 2, 3, 4, 5, 7],
};

export interface ResponseObject {
  group: number;
  variation: number;
  index: number;
  point: PointValue & Partial<PointChange>;
  /** What an analog is multiplied by in an integer variation. */
  scale: number;
}

/** A stale value has lost its source, and an unknown one is simply not online. */
const QUALITY_FLAGS = { good: 0x01, stale: 0x04, unknown: 0x00 };
const [OVER_RANGE, STATE] = [0x20, 0x80];
const MAX_FLOAT = 3.4e38;
const COMMON_TIME = { group: 51, synchronised: 1, unsynchronised: 2, maxOffsetMs: 0xffff };
/** The number's size in bytes, with 0 for a float, and whether there are flags before it and a time after it. */
const ANALOG_FORMS: Record<string, [bytes: 0 | 2 | 4, hasFlags: boolean, hasTime: boolean]> = {
  ...{ "30 1": [4, true, false], "30 2": [2, true, false], "30 3": [4, false, false], "30 4": [2, false, false] },
  ...{ "30 5": [0, true, false], "32 1": [4, true, false], "32 2": [2, true, false], "32 3": [4, true, true] },
  ...{ "32 4": [2, true, true], "32 5": [0, true, false], "32 7": [0, true, true] },
};

export function timeBytes(time: number): Buffer {
  const bytes = Buffer.alloc(6);
  bytes.writeUIntLE(Math.max(0, Math.min(2 ** 48 - 1, Math.round(1000 * time))), 0, 6);
  return bytes;
}

/** Packs as many of the objects as fit, in their order. */
export function packObjects(objects: ResponseObject[], roomBytes: number): { bytes: Buffer; count: number } {
  const parts: number[][] = [];
  let [count, left] = [0, roomBytes];
  while (count < objects.length) {
    const first = withFlagsIfNeeded(objects[count]);
    const isEvent = first.group === Group.binaryEvent || first.group === Group.analogEvent;
    const lead = isRelative(first) ? commonTimeOf(first) : [];
    const bodies: number[][] = [];
    // A header is three bytes, and a count or a span.
    let size = lead.length + (isEvent ? 4 : 5);
    for (const object of objects.slice(count, count + 255).map(withFlagsIfNeeded)) {
      if (!mayShareHeader(first, object, bodies.length, isEvent)) break;
      const body = isEvent ? [object.index, ...bodyOf(object, first)] : bodyOf(object, first);
      if (size + body.length > left) break;
      size += body.length;
      bodies.push(body);
    }
    if (bodies.length === 0) break;
    const range = isEvent ? [0x17, bodies.length] : [0x00, first.index, first.index + bodies.length - 1];
    parts.push(lead, [first.group, first.variation, ...range], ...(isPacked(first) ? [packedBits(bodies)] : bodies));
    count += bodies.length;
    left -= size;
  }
  return { bytes: Buffer.from(parts.flat()), count };
}

const isPacked = ({ group, variation }: ResponseObject): boolean => group === Group.binary && variation === 1;
const isRelative = ({ group, variation }: ResponseObject): boolean => group === Group.binaryEvent && variation === 3;
const offsetMsOf = (object: ResponseObject, first: ResponseObject): number =>
  Math.round(1000 * Number(object.point.time)) - Math.round(1000 * Number(first.point.time));

/** The standard has a variation without flags give way to its twin wherever the flags say more than "online". */
function withFlagsIfNeeded(object: ResponseObject): ResponseObject {
  const { group, variation, point, scale } = object;
  if (isPacked(object)) return point.quality === "good" ? object : { ...object, variation: 2 };
  const [bytes, hasFlags = true] = ANALOG_FORMS[`${group} ${variation}`] ?? [4];
  if (hasFlags || (point.quality === "good" && Math.abs(point.value * scale) <= limitOf(bytes))) return object;
  return { ...object, variation: variation - 2 };
}

function mayShareHeader(first: ResponseObject, object: ResponseObject, position: number, isEvent: boolean): boolean {
  if (object.group !== first.group || object.variation !== first.variation) return false;
  if (!isEvent) return object.index === first.index + position;
  const offsetMs = offsetMsOf(object, first);
  return (
    !isRelative(first) ||
    (offsetMs >= 0 && offsetMs <= COMMON_TIME.maxOffsetMs && object.point.isFrameTime === first.point.isFrameTime)
  );
}

function commonTimeOf({ point }: ResponseObject): number[] {
  const variation = point.isFrameTime ? COMMON_TIME.synchronised : COMMON_TIME.unsynchronised;
  return [COMMON_TIME.group, variation, 0x07, 1, ...timeBytes(Number(point.time))];
}

function limitOf(bytes: number): number {
  return bytes === 0 ? MAX_FLOAT : 2 ** (8 * bytes - 1) - 1;
}

function bodyOf(object: ResponseObject, first: ResponseObject): number[] {
  const { group, variation, point, scale } = object;
  const form = ANALOG_FORMS[`${group} ${variation}`];
  if (!form) {
    const flags = QUALITY_FLAGS[point.quality] | (point.value ? STATE : 0);
    if (isRelative(object)) return [flags, offsetMsOf(object, first) & 0xff, offsetMsOf(object, first) >> 8];
    return group === Group.binaryEvent && variation === 2 ? [flags, ...timeBytes(Number(point.time))] : [flags];
  }
  const [bytes, hasFlags, hasTime] = form;
  const wanted = bytes === 0 ? point.value : Math.round(point.value * scale);
  const value = Math.max(-limitOf(bytes), Math.min(limitOf(bytes), wanted));
  const word = bytes === 0 ? new Int32Array(Float32Array.of(value).buffer)[0] : value;
  const number = [word & 0xff, (word >> 8) & 0xff, (word >> 16) & 0xff, word >>> 24].slice(0, bytes || 4);
  const flags = QUALITY_FLAGS[point.quality] | (value === wanted ? 0 : OVER_RANGE);
  return [...(hasFlags ? [flags] : []), ...number, ...(hasTime ? timeBytes(Number(point.time)) : [])];
}

function packedBits(bodies: number[][]): number[] {
  const bits = new Array<number>(Math.ceil(bodies.length / 8)).fill(0);
  for (const [at, [flags]] of bodies.entries()) if (flags & STATE) bits[at >> 3] |= 1 << (at & 7);
  return bits;
}
