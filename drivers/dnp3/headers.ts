/** The object headers of a DNP3 request. */

/** The second byte of the internal indications. */
export const Refusal = { function: 0x01, object: 0x02, parameter: 0x04 } as const;

export interface ObjectHeader {
  group: number;
  variation: number;
  /** Null for all points. A count without indexes gives the first so many. */
  indexes: number[] | null;
  /** The qualifier gives a count alone. */
  isCount: boolean;
  /** Where each index's object lies in the request. */
  objects: Buffer[];
}

const MAX_INDEXES = 65_536;
/** Beyond this many in one request, the indexes are of points that do not exist. */
const MAX_LISTED_INDEXES = 2048;
/** By group and variation, in bits. A read has no objects. */
const OBJECT_BITS: Record<string, number | undefined> = {
  ...{ "12 1": 88, "41 1": 40, "41 2": 24, "41 3": 40, "41 4": 72 },
  ...{ "50 1": 48, "50 3": 48, "80 1": 1 },
};
/** For each qualifier: the form of the range, and the size of its numbers. */
const QUALIFIERS: Record<number, ["span" | "all" | "count" | "list", number] | undefined> = {
  ...{ 0: ["span", 1], 1: ["span", 2], 6: ["all", 0], 7: ["count", 1], 8: ["count", 2] },
  ...{ 23: ["list", 1], 40: ["list", 2] },
};

/** Returns a `Refusal` if any of it cannot be read, since nothing after that place can be found. */
export function parseHeaders(bytes: Buffer, hasObjects: boolean): ObjectHeader[] | number {
  const headers: ObjectHeader[] = [];
  let [at, listed] = [0, 0];
  const take = (count: number): Buffer => {
    at += count;
    return bytes.subarray(at - count, at);
  };
  const number = (size: number): number => take(size).reduceRight((value, byte) => 256 * value + byte, 0);
  while (at < bytes.length) {
    const [group, variation, qualifier] = take(3);
    const [form, size] = QUALIFIERS[qualifier] ?? [];
    if (!form || size === undefined) return Refusal.parameter;
    const bits = hasObjects && form !== "all" ? OBJECT_BITS[`${group} ${variation}`] : 0;
    if (bits === undefined) return Refusal.object;
    const first = form === "span" ? number(size) : 0;
    const asked = form === "span" ? number(size) - first + 1 : number(size);
    if (asked < (form === "span" ? 1 : 0) || asked > MAX_INDEXES) return Refusal.parameter;
    // A count of events or a span of points may reach far beyond what there is.
    const count = bits === 0 && form !== "list" ? Math.min(asked, MAX_LISTED_INDEXES / 2) : asked;
    listed += count;
    if (listed > 8 * MAX_LISTED_INDEXES || (bits > 0 && count > MAX_LISTED_INDEXES)) return Refusal.parameter;
    const header: ObjectHeader = {
      group,
      variation,
      indexes: form === "all" ? null : [],
      isCount: form === "count",
      objects: [],
    };
    for (let each = 0; each < count && at <= bytes.length; each++) {
      header.indexes?.push(form === "list" ? number(size) : first + each);
      if (bits >= 8) header.objects.push(take(bits / 8));
    }
    if (bits === 1) header.objects.push(take(Math.ceil(count / 8)));
    if (at > bytes.length) return Refusal.parameter;
    headers.push(header);
  }
  return headers;
}
