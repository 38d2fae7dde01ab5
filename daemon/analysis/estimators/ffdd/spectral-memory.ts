/** All that FFDD remembers of a site: each channel's spectrum averaged over hours, and each band's correlations. */
import type { Channel } from "../../signals/channel";
import { HISTORY_S } from "../../signals/history";
import type { ChannelSpectrum } from "../channel-spectrum";
import { BandMemory, MEMORY_S } from "./band-memory";
import { BANDS, type Band, isInReach, takes } from "./bands";
import { chooseChannels } from "./channel-choice";
import { findPeaks, type Heights, type Peak } from "./spectral-peaks";

/** A gap in one channel is a gap in all, so a channel with much less data than the best is left out. */
const MIN_VALID_SHARE = 0.9;
/** Among a thousand channels, chance gives no peak this high in one window, or in the average of three or more. */
const SURE_HEIGHT = { recent: 6, averaged: 2.5, averagedWindows: 3 };
/** A sure peak is new if it is this many times as high as the average has it. */
const NEW_PEAK_FACTOR = 3;

export class SpectralMemory {
  readonly bands = BANDS.map((band) => new BandMemory(band));
  private averages = new Map<Channel, Heights & { windows: number }>();
  private averagedPeaks: Peak[] = [];
  private averagedTo: number | null = null;

  /** Takes the recent window's spectra. Their peaks decide which channels each band uses, and whether it starts anew. */
  take(spectra: ChannelSpectrum[], time: number): void {
    const mostS = Math.max(...spectra.map(({ validS }) => validS));
    const usable = spectra.filter(({ validS }) => validS >= MIN_VALID_SHARE * mostS).map(({ channel }) => channel);
    const peaks = findPeaks(spectra);
    const surePeaks = peaks.filter((peak) => highestOf(peak)[1] >= SURE_HEIGHT.recent);
    // Hours of data without a new mode would drown it for hours more.
    const newPeaks = surePeaks.filter((peak) => this.isNew(peak));
    if (newPeaks.length > 0) this.averages.clear();
    for (const memory of this.bands) {
      const own = (all: Peak[]): Peak[] => all.filter(({ frequencyHz }) => isInReach(memory.band, frequencyHz));
      if (own(newPeaks).length > 0) memory.forget();
      const fitting = usable.filter((channel) => takes(memory.band, channel));
      memory.use(chooseChannels(fitting, memory.channels, own([...surePeaks, ...this.averagedPeaks]), own(peaks)));
    }
    this.averagedTo ??= time - mostS;
    if (time - this.averagedTo >= HISTORY_S) this.average(spectra, time);
  }

  learnFrom(band: Band, time: number): void {
    this.bands.find((memory) => memory.band === band)?.learnFrom(time);
  }

  private isNew(peak: Peak): boolean {
    const [channel, height] = highestOf(peak);
    return height > NEW_PEAK_FACTOR * Number(this.averages.get(channel)?.heights[peak.point]);
  }

  private average(spectra: ChannelSpectrum[], time: number): void {
    const averages = spectra.map(({ channel, copies, heights }) => {
      const before = this.averages.get(channel);
      const windows = Math.min((before?.windows ?? 0) + 1, MEMORY_S / HISTORY_S);
      const averaged = before?.heights ?? heights.slice();
      for (let point = 0; point < heights.length; point++)
        averaged[point] += (heights[point] - averaged[point]) / windows;
      return { channel, copies, windows, heights: averaged };
    });
    this.averages = new Map(averages.map((average) => [average.channel, average]));
    this.averagedTo = time;
    this.averagedPeaks = findPeaks(averages.filter(({ windows }) => windows >= SURE_HEIGHT.averagedWindows)).filter(
      (peak) => highestOf(peak)[1] >= SURE_HEIGHT.averaged,
    );
  }
}

function highestOf({ heights }: Peak): [Channel, number] {
  const [highest] = heights;
  return highest;
}
