import { validMean } from "../../numerics/statistics";
import type { Channel } from "../signals/channel";

/** Below these amplitudes, zero to peak, a swing is harmless however far it stands above a quiet channel's noise. */
export interface AmplitudeThresholds {
  powerMw: number;
  reactiveMvar: number;
  frequencyMhz: number;
  voltagePct: number;
  /** For a channel of unknown kind, in its own unit. */
  signal: number;
}

export const DEFAULT_AMPLITUDE_THRESHOLDS: AmplitudeThresholds = {
  powerMw: 5,
  reactiveMvar: 10,
  frequencyMhz: 10,
  voltagePct: 1,
  signal: 0,
};

/** The deadband: a swing that has raised an alarm keeps it up down to this share of the floor. */
export const HOLD_SHARE_OF_THRESHOLD = 0.7;

/** In the channel's unit. `recent` gives a voltage its level. */
export function amplitudeThresholdOf({ kind }: Channel, recent: Float64Array, floors: AmplitudeThresholds): number {
  switch (kind) {
    case "power":
      return floors.powerMw;
    case "reactive":
      return floors.reactiveMvar;
    case "frequency":
      return floors.frequencyMhz;
    case "voltage":
      return (floors.voltagePct / 100) * validMean(recent);
    case "signal":
      return floors.signal;
  }
}
