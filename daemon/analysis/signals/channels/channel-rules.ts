/** The configuration's rules for selecting, naming and scaling channels. */
import { matches } from "../../../../drivers/samples/name-pattern";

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
  /** For a current, marks its line as the connection of the plant with this name. With `true`, the line's name is used. */
  plant?: string | boolean;
}

export type Choice = Omit<ChannelRule, "match" | "source">;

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
