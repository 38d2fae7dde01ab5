/** A load that switches on and off by itself, such as a compressor or a furnace's regulator. */
import type { Recording } from "../../drivers/recordings/recording";
import { PER_MW } from "../../drivers/simulator/grid";
import type { Dice } from "./study";

export interface CyclingLoad {
  hz: number;
  /** The step between off and on. */
  mw: number;
  /** The share of each cycle for which it is on. */
  duty: number;
  /** The standard deviation of a cycle's length, as a share. */
  jitter: number;
  /** The share of a cycle's departure that the next one keeps. At 0 the phase walks, and near 1 the frequency wanders. */
  memory: number;
  from: number;
}

/** The load's power in each sample, as the mean over that sample, less its mean over a cycle. */
export function loadWave(load: CyclingLoad, seconds: number, rateHz: number, dice: Dice): number[] {
  const wave = new Array<number>(seconds * rateHz).fill(0).fill(-load.duty * load.mw, Math.ceil(load.from * rateHz));
  let departure = 0;
  for (let start = load.from * rateHz; start < wave.length; ) {
    departure = load.memory * departure + Math.sqrt(3 * (1 - load.memory ** 2)) * dice.between(-1, 1);
    const length = (rateHz / load.hz) * (1 + load.jitter * departure);
    const end = start + load.duty * length;
    for (let sample = Math.floor(start); sample < Math.min(end, wave.length); sample++)
      wave[sample] += load.mw * (Math.min(end, sample + 1) - Math.max(start, sample));
    start += length;
  }
  return wave;
}

/** Generation control's output: a new level, up to `mw` either way, every `periodS`. */
export function pulseWave(mw: number, periodS: number, seconds: number, rateHz: number, dice: Dice): number[] {
  const levels = Array.from({ length: Math.ceil(seconds / periodS) }, () => dice.between(-mw, mw));
  return Array.from({ length: seconds * rateHz }, (_, sample) => levels[Math.floor(sample / rateHz / periodS)]);
}

/** Puts the load on the first line of a recording from the built-in simulator, where it also moves the bus voltage. */
export function withLoad(recording: Recording, wave: number[]): Recording {
  const hasLines = recording.layout.measurements.some(({ kind }) => kind === "current");
  async function* blocks(): Recording["blocks"] {
    let sample = 0;
    for await (const block of recording.blocks) {
      for (const { values } of block) {
        const mw = wave[sample++];
        if (hasLines) values[2] += (1e6 * mw) / (3 * values[0]);
        values[0] *= 1 + PER_MW.relativeVolts * mw;
        for (let angle = 1; angle < values.length - 1; angle += 2) values[angle] -= PER_MW.angleRad * mw;
      }
      yield block;
    }
  }
  return { ...recording, blocks: blocks() };
}
