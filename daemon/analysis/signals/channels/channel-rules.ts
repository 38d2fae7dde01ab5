/** The configuration's rules for selecting, naming and scaling channels. */

export interface ChannelRule {
  /** A name, in any letter case, where * stands for any text. */
  match: string;
  /** Limits the rule to the stream with this name. The released configuration calls a stream a source. */
  source?: string;
  use?: boolean;
  name?: string;
  scale?: number;
  flip?: boolean;
  /** For a current, the voltage to pair it with. */
  voltage?: string;
  /** For an analog channel. MW, Mvar, kV and Hz also select the amplitude threshold of that kind of channel. */
  unit?: string;
}

export type Choice = Omit<ChannelRule, "match" | "source">;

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

export function rulesForStream(rules: ChannelRule[], streamName: string): ChannelRule[] {
  return rules.filter((rule) => rule.source === undefined || rule.source === streamName);
}

/** The rules that match any of the names, merged so that a later one wins. Adds them to `applied`. */
export function choiceFor(names: string[], rules: ChannelRule[], applied: Set<ChannelRule>): Choice {
  const choice: Choice = {};
  for (const rule of rules) {
    if (!names.some((name) => matches(rule.match, name))) continue;
    applied.add(rule);
    Object.assign(choice, rule);
  }
  return choice;
}
