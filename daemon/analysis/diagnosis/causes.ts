/** Diagnoses each oscillation: whether it is forced or natural, and its source direction. */

import { ForcedLineWatch } from "../modes/forced-lines";
import type { ReadBack } from "../signals/envelope";
import type { Site } from "../signals/site";
import type { Course } from "./course";
import { type Flows, findFlows, type Source } from "./energy-flow";
import type { Cause } from "./findings";
import { NatureWatch } from "./nature";

const SAME_FREQUENCY_SHARE = 0.03;

export class Causes {
  readonly forcedLines: ForcedLineWatch;
  readonly natures = new NatureWatch();
  /** The flows of the latest update. */
  private flows: (Flows & { time: number })[] = [];

  constructor(private readonly site: Site) {
    this.forcedLines = new ForcedLineWatch(site);
  }

  findForcedLines(time: number): void {
    this.forcedLines.update(time, (frequencyHz) => this.natures.of(frequencyHz, time) === "natural");
  }

  of(course: Course, time: number, read: ReadBack): Cause {
    const { frequencyHz, thresholdRatio, lastedS } = course;
    return {
      nature: this.natures.judge(course, time, this.forcedLines.isForced(frequencyHz)),
      outlastsRingdown: this.natures.outlastsRingdown(course, time),
      source: thresholdRatio >= 1 ? this.sourceOf(frequencyHz, lastedS, time, read) : null,
    };
  }

  private sourceOf(frequencyHz: number, lastedS: number, time: number, read: ReadBack): Source | null {
    this.flows = this.flows.filter((known) => known.time === time);
    const isSame = (other: { frequencyHz: number }): boolean =>
      Math.abs(other.frequencyHz / frequencyHz - 1) < SAME_FREQUENCY_SHARE;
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
