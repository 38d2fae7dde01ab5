/** Diagnoses each oscillation: whether it is forced or natural, and where it comes from. */

import { isSameOscillation } from "../detection/oscillation";
import { ForcedLineWatch } from "../modes/forced-lines";
import type { ReadBack } from "../signals/envelope";
import type { Site } from "../signals/site";
import type { Course } from "./course";
import { measureFlows } from "./energy-flow";
import type { Cause } from "./findings";
import { NatureWatch } from "./nature";
import { type Location, locateSource } from "./source";

const SAME_FREQUENCY_SHARE = 0.03;

export class Causes {
  readonly forcedLines: ForcedLineWatch;
  readonly natures = new NatureWatch();

  constructor(private readonly site: Site) {
    this.forcedLines = new ForcedLineWatch(site);
  }

  findForcedLines(time: number): void {
    this.forcedLines.update(time, (frequencyHz) => this.natures.of(frequencyHz, time) === "natural");
  }

  /** `underWayHz` has the frequencies of all the oscillations at the site. */
  of(course: Course, time: number, read: ReadBack, underWayHz: number[]): Cause {
    return {
      nature: this.natures.judge(course, time, this.forcedLines.isForced(course.frequencyHz)),
      outlastsRingdown: this.natures.outlastsRingdown(course, time),
      location: course.thresholdRatio >= 1 ? this.locate(course, time, read, underWayHz) : null,
    };
  }

  private locate(
    { frequencyHz, lastedS }: Course,
    time: number,
    read: ReadBack,
    underWayHz: number[],
  ): Location | null {
    const { present } = this.forcedLines;
    const own = present.find((line) => Math.abs(line.frequencyHz / frequencyHz - 1) < SAME_FREQUENCY_SHARE);
    return locateSource(
      measureFlows(this.site.buses, read, {
        frequencyHz,
        lastedS: Math.max(lastedS, time - (own?.from ?? time)),
        othersHz: [...underWayHz, ...present.map((line) => line.frequencyHz)].filter(
          (hz) => !isSameOscillation(hz, frequencyHz),
        ),
      }),
    );
  }
}
