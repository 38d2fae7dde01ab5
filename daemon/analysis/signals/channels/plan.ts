/** Plans the channels for a stream's layout, from the defaults and the configuration's rules. */
import { isPhasor, type Layout, type Measurement } from "../../../../drivers/samples/layout";
import { matches } from "../../../../drivers/samples/name-pattern";
import { type ChannelRule, type Choice, choiceFor } from "./channel-rules";
import { type Derivation, linePower, magnitude, type ScaledGroup, single, voltageFrequency } from "./derive";
import { voltageFor } from "./pairing";
import { groupPhasors, type PhasorGroup } from "./phases";

export interface Plan {
  derivations: Derivation[];
  appliedRules: Set<ChannelRule>;
  problems: string[];
}

export function planChannels({ measurements, rateHz }: Layout, rules: ChannelRule[]): Plan {
  const appliedRules = new Set<ChannelRule>();
  const problems: string[] = [];
  const choose = (...names: string[]): Choice => choiceFor(names, rules, appliedRules);
  const groups = groupPhasors(measurements.filter(isPhasor));
  const [voltages, currents] = ["voltage", "current"].map((kind) => groups.filter((group) => group.kind === kind));
  const choices = new Map(groups.map((group) => [group, choose(...namesOf(group))]));
  const scaled = (group: PhasorGroup): ScaledGroup => ({ ...group, ...amended(group, choices.get(group) ?? {}) });

  /** A rule may name either an input or a channel that is derived from it. */
  const wanted = (inputNames: string[], derivations: Derivation[], byDefault = true): Derivation[] =>
    derivations.filter(({ channel }) => choose(...inputNames, channel.name).use ?? byDefault);

  const inUse = voltages.filter((voltage) => choices.get(voltage)?.use !== false);
  const powers = currents.flatMap((current) => {
    const asked = choices.get(current)?.voltage;
    const named = voltages.find(
      (voltage) => asked && [...namesOf(voltage), scaled(voltage).name].some((name) => matches(asked, name)),
    );
    if (asked && !named) problems.push(`${current.name} is left out: no voltage of its stream is named "${asked}"`);
    const voltage = asked ? named : (voltageFor(current, inUse) ?? voltageFor(current, voltages));
    if (asked && !voltage) return [];
    const plant = choices.get(current)?.plant;
    if (plant && !voltage) problems.push(`${current.name} is marked as a plant's, but has no voltage to pair with`);
    const derivations = voltage ? linePower(scaled(voltage), scaled(current)) : [magnitude(scaled(current))];
    return wanted(namesOf(current), derivations).map((derivation) => ({ ...derivation, plant }));
  });

  // FREQ often moves in steps of 1 mHz and is smoothed by the device, so the angle is used where there is one.
  const stationsWithAngle = new Set<string>();
  const frequencies = voltages.flatMap((voltage) => {
    const { station } = voltage;
    const owner = stationsWithAngle.has(station) ? scaled(voltage).name : station;
    const kept = wanted(namesOf(voltage), [voltageFrequency(owner ? `${owner}.F` : "F", voltage, rateHz)]);
    if (kept.length > 0 || inUse.includes(voltage)) stationsWithAngle.add(station);
    return kept;
  });

  const singles = measurements
    .filter((measurement) => !isPhasor(measurement) && measurement.kind !== "status")
    .filter(({ kind, station }) => kind !== "frequency" || !stationsWithAngle.has(station))
    .flatMap((measurement) => {
      const choice = choose(measurement.name);
      // Giving an analog channel a name or a unit shows that it is wanted.
      const byDefault = !measurement.optIn || choice.name !== undefined || choice.unit !== undefined;
      const settings = { ...amended(measurement, choice), unit: choice.unit ?? measurement.unit };
      return wanted([measurement.name], [single(measurement, settings, rateHz)], byDefault);
    });

  const magnitudes = voltages.flatMap((voltage) => wanted(namesOf(voltage), [magnitude(scaled(voltage))]));
  return { derivations: [...powers, ...frequencies, ...magnitudes, ...singles], appliedRules, problems };
}

function namesOf(group: PhasorGroup): string[] {
  return [group.name, ...group.members.map((member) => member.name)];
}

function amended({ name }: Pick<Measurement, "name">, choice: Choice): { name: string; scale: number } {
  return { name: choice.name ?? name, scale: (choice.scale ?? 1) * (choice.flip ? -1 : 1) };
}
