/** What lies behind each oscillation: forcing or a mode, and by which line it comes in. */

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
  readonly lines: ForcedLineWatch;
  readonly natures = new NatureWatch();
  /** Of the latest step, since many channels and methods show one oscillation. */
  private flows: (Flows & { time: number })[] = [];

  constructor(private readonly site: Site) {
    this.lines = new ForcedLineWatch(site);
  }

  findForcedLines(time: number): void {
    this.lines.step(time, (frequencyHz) => this.natures.of(frequencyHz, time) === "natural");
  }

  ofOscillation(oscillation: Oscillation, time: number, read: ReadBack): Cause {
    const { frequencyHz } = oscillation.estimate;
    return {
      nature: this.natures.judge(oscillation, time, this.lines.isForced(frequencyHz)),
      source:
        oscillation.amplitude >= oscillation.amplitudeThreshold
          ? this.sourceOf(frequencyHz, oscillation.lastedS, time, read)
          : null,
    };
  }

  ofSpectralLine({ frequencyHz, spanS }: SpectralLine, time: number, read: ReadBack): Cause {
    return {
      nature: this.lines.isForced(frequencyHz) ? "forced" : this.natures.of(frequencyHz, time),
      source: this.sourceOf(frequencyHz, spanS, time, read),
    };
  }

  sourceOf(frequencyHz: number, lastedS: number, time: number, read: ReadBack): Source | null {
    this.flows = this.flows.filter((known) => known.time === time);
    const isSame = (other: { frequencyHz: number }): boolean =>
      Math.abs(other.frequencyHz / frequencyHz - 1) < SAME_FREQUENCY_SHARE;
    const known = this.flows.find(isSame);
    if (known) return known.source;
    const spanS = Math.max(lastedS, time - (this.lines.present.find(isSame)?.from ?? time));
    const found = findFlows(this.site.buses, read, frequencyHz, spanS);
    this.flows.push({ ...found, time });
    return found.source;
  }

  /** Those that were measured for this step. */
  flowsAt(time: number): Flows[] {
    return this.flows.filter((known) => known.time === time && known.lines.length > 0);
  }
}
