/** Diagnoses each oscillation: whether it is forced or natural, and its source direction. */

import type { SpectralLine } from "../detection/band-watch";
import type { ReadBack } from "../detection/envelope";
import type { Oscillation } from "../detection/oscillation";
import { ForcedLineWatch } from "../modes/forced-lines";
import type { Site } from "../signals/site";
import { type Flows, findFlows, type Source } from "./energy-flow";
import type { Cause } from "./findings";
import { NatureWatch } from "./nature";

const SAME_FREQUENCY_SHARE = 0.03;

export class Causes {
  readonly forcedLines: ForcedLineWatch;
  readonly natures = new NatureWatch();
  /** The flows of the latest update. They are cached because many channels and methods show the same oscillation. */
  private flows: (Flows & { time: number })[] = [];

  constructor(private readonly site: Site) {
    this.forcedLines = new ForcedLineWatch(site);
  }

  findForcedLines(time: number): void {
    this.forcedLines.update(time, (frequencyHz) => this.natures.of(frequencyHz, time) === "natural");
  }

  ofOscillation(oscillation: Oscillation, time: number, read: ReadBack): Cause {
    const { frequencyHz } = oscillation.estimate;
    return {
      nature: this.natures.judge(oscillation, time, this.forcedLines.isForced(frequencyHz)),
      source:
        oscillation.amplitude >= oscillation.amplitudeThreshold
          ? this.sourceOf(frequencyHz, oscillation.lastedS, time, read)
          : null,
    };
  }

  ofSpectralLine({ frequencyHz, spanS }: SpectralLine, time: number, read: ReadBack): Cause {
    return {
      nature: this.forcedLines.isForced(frequencyHz) ? "forced" : this.natures.of(frequencyHz, time),
      source: this.sourceOf(frequencyHz, spanS, time, read),
    };
  }

  sourceOf(frequencyHz: number, lastedS: number, time: number, read: ReadBack): Source | null {
    this.flows = this.flows.filter((known) => known.time === time);
    const isSame = (other: { frequencyHz: number }): boolean =>
      Math.abs(other.frequencyHz / frequencyHz - 1) < SAME_FREQUENCY_SHARE;
    const known = this.flows.find(isSame);
    if (known) return known.source;
    const spanS = Math.max(lastedS, time - (this.forcedLines.present.find(isSame)?.from ?? time));
    const found = findFlows(this.site.buses, read, frequencyHz, spanS);
    this.flows.push({ ...found, time });
    return found.source;
  }

  /** The flows that were measured at this update. */
  flowsAt(time: number): Flows[] {
    return this.flows.filter((known) => known.time === time && known.lines.length > 0);
  }
}
