/** The spectra of all channels of a long window, in memory that is reused at every update. */
import { transformSize } from "../../numerics/spectral/fourier";
import type { LongWindow } from "../signals/long-window";
import { type ChannelSpectrum, fillSpectrum, GRID_HZ, HIGHEST_KEPT_HZ, type SpectrumSlot } from "./channel-spectrum";
import { clippedDifferences } from "./clipped-differences";
import { CopyCounter, MAX_GROUPS_COMPARED } from "./near-copies";

/** The shortest record in which a peak can be told from chance. */
export const MIN_AMBIENT_S = 90;

/** Other threads that can compute spectra. The results do not depend on which thread does the work. */
export interface WorkerPool {
  /** Copies the series and returns true, or returns false if every worker is busy. */
  offer(differences: Float64Array, slot: SpectrumSlot): boolean;
  /** Returns once every slot that was taken is filled. */
  finish(): void;
}

export interface AmbientWindow extends LongWindow {
  bank: SpectrumBank;
}

export class SpectrumBank {
  private store = new SharedArrayBuffer(0);
  private rows = new Float64Array(0);

  constructor(private readonly pool?: WorkerPool) {}

  /** The spectra of the channels that have enough data. They are valid until the next call. */
  spectraOf({ channels, length, rateHz, read }: LongWindow): ChannelSpectrum[] {
    if (length <= MIN_AMBIENT_S * rateHz) return [];
    const size = transformSize(length - 1);
    const binHz = rateHz / size;
    const arraysAt = this.slots(channels.length, Math.min(size / 2, Math.ceil(HIGHEST_KEPT_HZ / binHz)) + 1);
    if (this.rows.length < (MAX_GROUPS_COMPARED + 1) * length)
      this.rows = new Float64Array((MAX_GROUPS_COMPARED + 1) * length);

    const copies = new CopyCounter();
    const spectra: ChannelSpectrum[] = [];
    let row = 0;
    for (const [position, channel] of channels.entries()) {
      const into = this.rows.subarray(row * length, (row + 1) * length - 1);
      const { values, validCount, varies } = clippedDifferences(read(position), into);
      if (validCount < MIN_AMBIENT_S * rateHz || !varies) continue;
      if (copies.add(values)) row = (row + 1) % (MAX_GROUPS_COMPARED + 1);
      const spectrum = { channel, copies: 1, binHz, validS: validCount / rateHz, ...arraysAt(spectra.length) };
      if (!this.pool?.offer(values, spectrum)) fillSpectrum(values, spectrum);
      spectra.push(spectrum);
    }
    this.pool?.finish();
    for (const [position, count] of copies.counts().entries()) spectra[position].copies = count;
    return spectra;
  }

  private slots(count: number, binCount: number): (index: number) => Omit<SpectrumSlot, "binHz" | "validS"> {
    const gridBytes = GRID_HZ.byteLength;
    const slotBytes = 2 * gridBytes + 2 * binCount * Float32Array.BYTES_PER_ELEMENT;
    if (this.store.byteLength < count * slotBytes) this.store = new SharedArrayBuffer(count * slotBytes);
    return (index) => ({
      background: new Float64Array(this.store, index * slotBytes, GRID_HZ.length),
      heights: new Float64Array(this.store, index * slotBytes + gridBytes, GRID_HZ.length),
      bins: new Float32Array(this.store, index * slotBytes + 2 * gridBytes, 2 * binCount),
    });
  }
}
