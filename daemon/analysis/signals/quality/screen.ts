import {
  isPhasor,
  type Layout,
  type Measurement,
  type MeasurementKind,
  Status,
} from "../../../../drivers/samples/layout";
import type { Derivation } from "../channels/derive";
import { Staleness } from "./staleness";

export const FAULTS = [
  "flagged",
  "missing",
  "dead",
  "switched-out",
  "frozen",
  "repeated",
  "unsynchronised",
  "spike",
  "phase-jump",
] as const;
export type Fault = (typeof FAULTS)[number];

/** Beyond any real quantity. Larger values are garbage, and their squares would overflow in the estimators. */
const MAX_MAGNITUDE = 1e12;
/** No grid runs outside this range, but dead inputs report 0 Hz or 65.536 Hz. */
const LIVE_FREQUENCY_HZ = { low: 40, high: 65 };
/** Shares of a phasor's usual magnitude. Anything smaller is induced voltage or the converter's noise. */
const MIN_LIVE_SHARE = { voltage: 0.1, current: 0.01 };
const USUAL_LEVEL_S = 30;
/** The usual level is trusted only after this long, so that a wild first value cannot make the rest look dead. */
const MIN_LEARNING_S = 2;

interface Watched {
  /** Copied from the measurement, because layouts hold objects of many shapes, which are slow to read. */
  kind: MeasurementKind;
  offset: number;
  statusOffset: number | undefined;
  staleness: Staleness;
  logLevel: number;
  /** The lowest that `logLevel` has been, so that a spell of huge garbage cannot make good values look dead. */
  lowestLogLevel: number;
  /** The input is not live below this magnitude, which follows from `lowestLogLevel`. */
  minLive: number;
  levelSamples: number;
  fault: Fault | null;
}

/** Judges each measurement of a sample before anything is derived from it. */
export class Screen {
  private readonly watched: Watched[];
  private readonly inputsByChannel: Watched[][];

  constructor(
    private readonly layout: Layout,
    private readonly derivations: Derivation[],
  ) {
    const statusOffsets = new Map(
      layout.measurements.filter(({ kind }) => kind === "status").map((status) => [status.station, status.offset]),
    );
    const byMeasurement = new Map<Measurement, Watched>();
    for (const measurement of new Set(derivations.flatMap((derivation) => derivation.inputs))) {
      const staleness = new Staleness(measurement, layout.rateHz);
      const statusOffset = statusOffsets.get(measurement.station);
      byMeasurement.set(measurement, {
        kind: measurement.kind,
        offset: measurement.offset,
        statusOffset,
        staleness,
        logLevel: 0,
        lowestLogLevel: 0,
        minLive: 0,
        levelSamples: 0,
        fault: null,
      });
    }
    this.watched = [...byMeasurement.values()];
    this.inputsByChannel = derivations.map(({ inputs }) => inputs.flatMap((input) => byMeasurement.get(input) ?? []));
  }

  /** Returns true if no measurement has a fault. */
  push(values: Float64Array): boolean {
    let isSound = true;
    for (const input of this.watched) {
      input.fault = this.judge(input, values);
      if (input.fault) isSound = false;
    }
    return isSound;
  }

  /** The channel's fault in the sample that was pushed last. */
  faultOf(channel: number): Fault | null {
    for (const { fault } of this.inputsByChannel[channel]) {
      // Power and magnitudes come from one device's simultaneous phasors, so they stay valid without time sync.
      if (fault && (fault !== "unsynchronised" || this.derivations[channel].fromAngle)) return fault;
    }
    return null;
  }

  private judge(input: Watched, values: Float64Array): Fault | null {
    const { kind, offset, statusOffset } = input;
    const status = statusOffset === undefined ? 0 : values[statusOffset];
    const value = values[offset];
    if (status & Status.unusable) return "flagged";
    if (!(Math.abs(value) < MAX_MAGNITUDE)) return "missing";
    if (isPhasor(input)) {
      if (!this.isLive(input, value)) return kind === "voltage" ? "dead" : "switched-out";
      if (!(Math.abs(values[offset + 1]) < MAX_MAGNITUDE)) return "missing";
    }
    if (kind === "frequency" && !(value > LIVE_FREQUENCY_HZ.low && value < LIVE_FREQUENCY_HZ.high)) return "dead";
    return input.staleness.push(values) ?? (status & Status.syncLost ? "unsynchronised" : null);
  }

  /** The usual level is a geometric mean, which neither a spike nor a fault current lifts much. */
  private isLive(input: Watched, signedMagnitude: number): boolean {
    const { rateHz } = this.layout;
    const magnitude = Math.abs(signedMagnitude);
    const known = input.levelSamples >= MIN_LEARNING_S * rateHz;
    if (magnitude === 0 || (known && magnitude < input.minLive)) return false;
    input.logLevel += (Math.log(magnitude) - input.logLevel) / Math.min(++input.levelSamples, USUAL_LEVEL_S * rateHz);
    if (!known || input.logLevel < input.lowestLogLevel) {
      const minShare = input.kind === "voltage" ? MIN_LIVE_SHARE.voltage : MIN_LIVE_SHARE.current;
      input.lowestLogLevel = input.logLevel;
      input.minLive = minShare * Math.exp(input.logLevel);
    }
    return true;
  }
}
