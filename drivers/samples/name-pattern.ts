/** Whether a name fits a pattern, in any letter case, where * stands for any text. */
export function matches(pattern: string, name: string): boolean {
  const [first, ...parts] = pattern.toLowerCase().split("*");
  const text = name.toLowerCase();
  const last = parts.pop();
  if (last === undefined) return text === first;
  // Matching each part at its first occurrence needs no backtracking, which a regular expression could fall into.
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const part of parts) {
    if (!text.includes(part, at)) return false;
    at = text.indexOf(part, at) + part.length;
  }
  return at + last.length <= text.length && text.endsWith(last);
}
