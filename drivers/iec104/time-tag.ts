/** CP56Time2a, the seven-byte time tag. It carries no zone, so both ends must agree on one. */
import type { Moment } from "../scada/points";

export const TIME_TAG_BYTES = 7;
const [INVALID, SUMMER_TIME] = [0x80, 0x80];
const HOUR_S = 3600;

export interface Zone {
  /** How far the zone is ahead of UTC at that time. */
  offsetS(time: number): number;
}

/** Throws a RangeError for a name that is not one of the IANA's. */
export function zoneNamed(name: string): Zone {
  // Intl loads megabytes of tables, which the usual case does not need.
  if (name.toUpperCase() === "UTC") return { offsetS: () => 0 };
  const format = new Intl.DateTimeFormat("en", { timeZone: name, timeZoneName: "longOffset" });
  return {
    offsetS(time) {
      const [, sign = "+", hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(1000 * time)) ?? [];
      return Number(`${sign}1`) * (HOUR_S * Number(hours) + 60 * Number(minutes));
    },
  };
}

function standardOffsetS(zone: Zone, year: number): number {
  return Math.min(...[0, 6].map((month) => zone.offsetS(Date.UTC(year, month, 1) / 1000)));
}

export function encodeTimeTag({ time, isFrameTime }: Moment, zone: Zone): Buffer {
  const offsetS = zone.offsetS(time);
  const local = new Date(Math.round(1000 * (time + offsetS)));
  const year = local.getUTCFullYear();
  const tag = Buffer.alloc(TIME_TAG_BYTES);
  tag.writeUInt16LE(1000 * local.getUTCSeconds() + local.getUTCMilliseconds());
  tag[2] = local.getUTCMinutes() | (isFrameTime && year >= 2000 && year < 2100 ? 0 : INVALID);
  tag[3] = local.getUTCHours() | (offsetS > standardOffsetS(zone, year) ? SUMMER_TIME : 0);
  tag[4] = local.getUTCDate() | ((local.getUTCDay() || 7) << 5);
  tag[5] = local.getUTCMonth() + 1;
  tag[6] = year % 100;
  return tag;
}

/** Whether the tag is valid and within `withinS` of that time. The zone is taken to be as it is at that time. */
export function isTimeTagNear(tag: Buffer, time: number, withinS: number, zone: Zone): boolean {
  const localMs = Date.UTC(
    2000 + (tag[6] & 0x7f),
    (tag[5] & 0x0f) - 1,
    tag[4] & 0x1f,
    tag[3] & 0x1f,
    tag[2] & 0x3f,
    0,
    tag.readUInt16LE(),
  );
  return (tag[2] & INVALID) === 0 && Math.abs(localMs / 1000 - zone.offsetS(time) - time) <= withinS;
}
