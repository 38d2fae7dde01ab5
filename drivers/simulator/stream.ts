/** Converts a layout and its samples to the PMU blocks of a C37.118 stream. */
import type { PmuConfig, StreamConfig } from "../c37118/config-frame";
import type { PmuData } from "../c37118/data-frame";
import { InputError } from "../samples/input-error";
import { isPhasor, type Layout, ownName, type Sample, Status } from "../samples/layout";

export interface Stream {
  config: StreamConfig;
  blocksOf(sample: Sample): PmuData[];
}

const FLOATS = { polar: true, floatPhasors: true, floatAnalogs: true, floatFrequency: true };
const TIME_BASE = 1_000_000;

/** Makes one PMU for each station. The sample `first` shows whether the grid runs at 50 or 60 Hz. */
export function streamOf({ rateHz, measurements }: Layout, first: Sample, idCode: number): Stream {
  if (!Number.isInteger(rateHz)) {
    throw new InputError(`C37.118 needs a whole number of frames a second, and the recording has ${rateHz.toFixed(3)}`);
  }
  const anyFrequency = measurements.find(({ kind }) => kind === "frequency");
  const nominalHz = anyFrequency && first.values[anyFrequency.offset] < 55 ? 50 : 60;
  const stations = [...new Set(measurements.map(({ station }) => station))].map((station) => {
    const own = measurements.filter((measurement) => measurement.station === station);
    return {
      station,
      phasors: own.filter(isPhasor),
      frequency: own.find(({ kind }) => kind === "frequency"),
      status: own.find(({ kind }) => kind === "status"),
      signals: own.filter(({ kind, optIn }) => (kind === "signal" || kind === "angle") && !optIn),
    };
  });

  const pmus = stations.map(
    ({ station, phasors, signals }, index): PmuConfig => ({
      station: station || "PMU",
      idCode: ((idCode - 1 + index) % 65_534) + 1,
      format: FLOATS,
      phasors: phasors.map((phasor) => ({
        name: ownName(phasor),
        kind: phasor.kind === "voltage" ? "voltage" : "current",
        unitsPerCount: 0,
        floatScale: 1,
        angleOffsetRad: 0,
        phase: phasor.phase,
      })),
      analogs: signals.map((signal) => ({ name: ownName(signal), scale: 1, offset: 0 })),
      digitalWords: 0,
      nominalHz,
    }),
  );
  const blocksOf = ({ values }: Sample): PmuData[] =>
    stations.map(({ phasors, frequency, status, signals }) => ({
      stat: status ? values[status.offset] & ~Status.configChanging & 0xffff : 0,
      phasors: phasors.map(({ offset }) => ({ magnitude: values[offset], angleRad: values[offset + 1] })),
      frequencyHz: frequency ? values[frequency.offset] : nominalHz,
      rocofHzPerS: 0,
      analogs: signals.map(({ offset }) => values[offset]),
      digitals: [],
    }));
  return { config: { idCode, timeBase: TIME_BASE, rateHz, pmus }, blocksOf };
}
