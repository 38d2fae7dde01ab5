/** Which channels belong to one bus and its lines. */
import type { Channel } from "../channel";
import type { Derivation } from "./derive";

export interface Bus {
  frequency: Channel;
  voltage: Channel | undefined;
  lines: { name: string; power: Channel; reactive: Channel | undefined; plant?: string }[];
}

const POWER_SUFFIX = /\.[PQ](?=(#\d+)?$)/;

/** The name of the line, for a channel that is its active or reactive power. */
export function withoutPowerSuffix(name: string): string {
  return name.replace(POWER_SUFFIX, "");
}

/** `channels` has one entry for each derivation. A bus is a voltage phasor, and a line is a current paired with it. */
export function busesOf(derivations: Derivation[], channels: Channel[]): Bus[] {
  const all = derivations.map((derivation, position) => ({ ...derivation, channel: channels[position] }));
  return all
    .filter(({ fromAngle, inputs }) => fromAngle && inputs[0].kind === "voltage")
    .map((angle) => {
      const own = all.filter(({ inputs, fromAngle }) => inputs[0] === angle.inputs[0] && !fromAngle);
      const powers = own.filter(({ inputs }) => inputs.at(-1)?.kind === "current");
      const lines = powers
        .filter(({ channel }) => POWER_SUFFIX.exec(channel.name)?.[0] === ".P")
        .map(({ channel, inputs, plant }) => ({
          name: withoutPowerSuffix(channel.name),
          power: channel,
          plant: plant === true ? withoutPowerSuffix(channel.name) : plant || undefined,
          reactive: powers.find((other) => other.channel !== channel && other.inputs.at(-1) === inputs.at(-1))?.channel,
        }));
      return { frequency: angle.channel, voltage: own.find((other) => !powers.includes(other))?.channel, lines };
    })
    .filter(({ lines }) => lines.length > 0);
}
