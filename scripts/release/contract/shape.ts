/** The names and types of the fields in a set of JSON documents. */

/**
 * For the path of each object or array, its members' types, as in `"modes[]": "id:number voters?:array"`. A `?` marks a
 * field that some of those objects lacked. An array's only member is `[]`, and the document itself has the path "".
 */
export type Shape = Record<string, string>;

interface Member {
  types: string[];
  isOptional: boolean;
}

/** These events differ in nothing but the word, and the analysis decides which of them occur in a report. */
const ALARM_EVENTS = ["raised", "changed", "cleared", "acknowledged"];
/** The manual leaves the keys of these objects open: the methods' own counters, and a report's traces by id. */
const OPEN_OBJECTS = /(analysis\.counters|^traces)$/;
/** A replayed capture is too short to be sure of a mode. `analyze` and /api/trends give the same records in full. */
const REPLAYED_LISTS = /^(analysis\.modes|trends\.\w+)$/;
/** Rows whose positions each have a type of their own. */
const TUPLES = /points\[\]$/;
/**
 * Whether these hold a value depends on the analysis's judgement or on timing. The field must be there, and a value in it
 * must have its type, but it may be null or empty throughout a run.
 */
const MAY_BE_BLANK =
  /(problem|(problems|warnings|notes|harmonicsHz|skipped)\[\]|cpuPct|(alarm|alarms\[\]|changed\[\]|shelves\[\])\.dampingPct|points\[\]\.[1345])$/i;

export function shapeOf(documents: unknown[]): Shape {
  const parents = new Map<string, { count: number; members: Map<string, { count: number; types: Set<string> }> }>();

  function visit(value: unknown, place: string): void {
    if (typeof value !== "object" || value === null) return;
    const isList = Array.isArray(value) && !TUPLES.test(place);
    if ((isList ? REPLAYED_LISTS : OPEN_OBJECTS).test(place)) return;
    const path = place + variantOf(value);
    const parent = parents.get(path) ?? { count: 0, members: new Map() };
    parents.set(path, parent);
    if (!isList) parent.count++;
    for (const [key, inner] of Object.entries(value)) {
      const name = isList ? "[]" : key;
      const member = parent.members.get(name) ?? { count: 0, types: new Set() };
      parent.members.set(name, member);
      member.count++;
      member.types.add(name === "v" ? JSON.stringify(inner) : typeOf(inner));
      visit(inner, pathOf(path, name));
    }
  }

  for (const document of documents) visit(document, "");
  const filled = [...parents].filter(([, { members }]) => members.size > 0);
  return Object.fromEntries(
    filled.map(([path, parent]) => {
      const members = [...parent.members].map(
        ([name, { count, types }]) => `${name}${count < parent.count ? "?" : ""}:${[...types].sort().join("|")}`,
      );
      return [path, members.join(" ")];
    }),
  );
}

/** What a reader of the released documents would miss in the present ones. Additions are no breach. */
export function shapeBreaches(released: Shape, present: Shape): string[] {
  return Object.entries(released).flatMap(([parent, text]) => {
    const members = membersOf(present[parent] ?? "");
    return [...membersOf(text)].flatMap(([name, was]) => {
      const path = pathOf(parent, name);
      return memberBreaches(was, members.get(name), MAY_BE_BLANK.test(path), name === "[]").map(
        (breach) => `${path} ${breach}`,
      );
    });
  });
}

function memberBreaches(was: Member, now: Member | undefined, mayBeBlank: boolean, isElement: boolean): string[] {
  if (!now) return isElement && mayBeBlank ? [] : ["is gone"];
  if (now.isOptional && !was.isOptional) return ["is sometimes left out"];
  // Any value may be null when it is unknown, and a field that the release only gave as null has no recorded type.
  const [before, after] = [was, now].map(({ types }) => types.filter((type) => type !== "null"));
  if (before.length === 0) return [];
  if (after.length === 0) return mayBeBlank ? [] : ["is always null"];
  return after.every((type) => before.includes(type)) ? [] : [`was ${before.join("|")} and is ${after.join("|")}`];
}

function membersOf(text: string): Map<string, Member> {
  return new Map(
    [...text.matchAll(/(\S+?)(\?)?:(\S+)/g)].map(([, name, mark, types]) => [
      name,
      { types: types.split("|"), isOptional: Boolean(mark) },
    ]),
  );
}

/** Objects with a `type` have different fields for each type. */
function variantOf(value: object): string {
  if (!("type" in value) || typeof value.type !== "string") return "";
  return `(${ALARM_EVENTS.includes(value.type) ? "alarm" : value.type})`;
}

function typeOf(value: unknown): string {
  return value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
}

function pathOf(parent: string, name: string): string {
  return parent === "" || name === "[]" ? parent + name : `${parent}.${name}`;
}
