/** Time zones, by offset, abbreviation or place. */

const HOURS_BY_NAME = new Map<string, number>(
  Object.entries({
    ...{ Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, MEZ: 1, MESZ: 2, EET: 2, EEST: 3 },
    ...{ MSK: 3, WAT: 1, CAT: 2, SAST: 2, EAT: 3, PKT: 5, IST: 5.5, ICT: 7, WIB: 7, SGT: 8, HKT: 8, JST: 9, KST: 9 },
    ...{ AWST: 8, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13, HST: -10, AKST: -9, AKDT: -8 },
    ...{ PST: -8, PDT: -7, MST: -7, MDT: -6, CST: -6, CDT: -5, EST: -5, EDT: -4, AST: -4, ADT: -3, NST: -3.5 },
    ...{ NDT: -2.5, COT: -5, CLT: -4, BRT: -3, ART: -3 },
  }),
);
/** These abbreviations are also used elsewhere, for other offsets. */
const ASSUMED_PLACES = new Map([
  ["CST", "North America"],
  ["AST", "Atlantic Canada"],
  ["IST", "India"],
  ["BST", "Britain"],
]);
const OFFSET = /^(?:utc|gmt)?([+-]?)(\d\d?)[:h]?(\d\d)?$/i;
/** An offset, an abbreviation or a place such as Europe/Berlin, at the end of a time. */
export const ZONE_PATTERN =
  "(?:(?:utc|gmt)?[+-]\\d\\d?(?::?\\d\\d)?|z|ut|utc|[a-z]{2,3}[tzkb]|[a-z]+(?:/[a-z_-]+){1,2})(?![a-z/])";

/** Formatting a date costs far more than reading a row, and a place's offset changes only on a quarter of an hour. */
let last = { place: "", quarter: Number.NaN, offsetS: 0 };

/**
 * How far the zone is ahead of UTC when its clocks show `localS`. It takes COMTRADE's +5h30 too. Null if the zone is not
 * known.
 */
export function zoneOffsetS(zone: string, localS = 0): number | null {
  const offset = OFFSET.exec(zone);
  if (offset) return Number(`${offset[1]}1`) * (Number(offset[2]) * 3600 + Number(offset[3] ?? 0) * 60);
  if (!zone.includes("/")) return zone === "" ? 0 : hoursToSeconds(HOURS_BY_NAME.get(zone.toUpperCase()));
  const quarter = Math.floor(localS / 900);
  if (last.place !== zone || last.quarter !== quarter) {
    const guessS = placeOffsetS(zone, localS);
    const offsetS = guessS === null ? null : placeOffsetS(zone, localS - guessS);
    if (offsetS === null) return null;
    last = { place: zone, quarter, offsetS };
  }
  return last.offsetS;
}

function hoursToSeconds(hours: number | undefined): number | null {
  return hours === undefined ? null : 3600 * hours;
}

function placeOffsetS(timeZone: string, time: number): number | null {
  try {
    const text = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }).format(1000 * time);
    return zoneOffsetS(/GMT[+-]\d\d:\d\d|GMT/.exec(text)?.[0] ?? "?");
  } catch {
    return null;
  }
}

/** What was assumed of the zone that ends this time, if its name is used in several places. */
export function zoneAssumption(text: string): string | null {
  const name = /[a-z]+$/i.exec(text)?.[0].toUpperCase() ?? "";
  const [place, hours] = [ASSUMED_PLACES.get(name), HOURS_BY_NAME.get(name) ?? 0];
  return place
    ? `${name} is read as the time of ${place}, UTC${hours < 0 ? "" : "+"}${hours}; if it means another zone, all times are off by the difference`
    : null;
}
