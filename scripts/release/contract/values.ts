/** Compares content that must be kept exactly, such as stored records. An object may gain fields. */
export function valueBreaches(released: unknown, present: unknown, path = ""): string[] {
  if (present === undefined) return [`${path} is gone`];
  const changed = [`${path} was ${JSON.stringify(released)} and is ${JSON.stringify(present)}`];
  if (typeof released !== "object" || released === null) return released === present ? [] : changed;
  if (typeof present !== "object" || present === null || Array.isArray(present) !== Array.isArray(released))
    return changed;
  if (Array.isArray(released) && Array.isArray(present) && present.length > released.length) return changed;
  return Object.entries(released).flatMap(([key, value]) => {
    const inner = Array.isArray(released) ? `${path}[${key}]` : path ? `${path}.${key}` : key;
    return valueBreaches(value, (present as Record<string, unknown>)[key], inner);
  });
}
