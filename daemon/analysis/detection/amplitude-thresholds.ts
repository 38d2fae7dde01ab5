/** The default thresholds, and which amplitude threshold applies to each kind of channel. */
import { validMean } from "../../numerics/statistics";
import { CHANNEL_KINDS, type Channel, type ChannelKind } from "../signals/channel";

/** An oscillation under these amplitudes, zero to peak, is harmless however far it stands above the channel's noise. */
export interface AmplitudeThresholds {
  powerMw: number;
  reactiveMvar: number;
  frequencyMhz: number;
  voltagePct: number;
  /** Applies to a channel of unknown kind, in that channel's own unit. */
  signal: number;
}

export const DEFAULT_AMPLITUDE_THRESHOLDS: AmplitudeThresholds = {
  powerMw: 5,
  reactiveMvar: 10,
  frequencyMhz: 10,
  voltagePct: 1,
  signal: 0,
};

/** By default, a mode raises an alert or an alarm when its damping is under these. */
export const DEFAULT_DAMPING_LIMITS = { alertPct: 5, alarmPct: 3 };

/** The deadband: an alarm stays active until its oscillation falls under this share of the amplitude threshold. */
export const HOLD_SHARE_OF_THRESHOLD = 0.7;

/** The threshold and the unit of each kind of channel. A plain signal has no fixed unit. */
const BY_KIND: Record<ChannelKind, { key: keyof AmplitudeThresholds; unit: string | null }> = {
  power: { key: "powerMw", unit: "MW" },
  reactive: { key: "reactiveMvar", unit: "Mvar" },
  frequency: { key: "frequencyMhz", unit: "mHz" },
  voltage: { key: "voltagePct", unit: "kV" },
  signal: { key: "signal", unit: null },
};

/** Returns the threshold in the channel's unit. A voltage's threshold is a percentage of the mean of `recent`. */
export function amplitudeThresholdOf(
  { kind }: Pick<Channel, "kind">,
  recent: Float64Array,
  thresholds: AmplitudeThresholds,
): number {
  const threshold = thresholds[BY_KIND[kind].key];
  return kind === "voltage" ? (threshold / 100) * validMean(recent) : threshold;
}

/** Returns the default threshold of the channels that have this unit, or null if no kind of channel has it. */
export function defaultAmplitudeThresholdIn(unit: string, busKv: number): number | null {
  const kind = kindOfUnit(unit);
  return kind ? amplitudeThresholdOf({ kind }, Float64Array.of(busKv), DEFAULT_AMPLITUDE_THRESHOLDS) : null;
}

export function kindOfUnit(unit: string): ChannelKind | undefined {
  return CHANNEL_KINDS.find((kind) => BY_KIND[kind].unit === unit);
}
