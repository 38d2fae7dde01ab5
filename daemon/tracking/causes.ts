/** What lies behind each oscillation: forcing or a mode, and by which line it comes in. */
import type { Site } from "../signals/site";
import type { Tone } from "./band-watch";
import type { ReadBack } from "./envelope";
import type { Cause } from "./findings";
import { LineWatch } from "./lines";
import { NatureWatch } from "./nature";
import { type Flows, findFlows, type Source } from "./source";
import type { Swing } from "./swing";

const SAME_FREQUENCY_SHARE = 0.03;

export class Causes {
  readonly lines: LineWatch;
  readonly natures = new NatureWatch();
  /** Of the latest step, since many channels and methods show one oscillation. */
  private flows: (Flows & { time: number })[] = [];

  constructor(private readonly site: Site) {
    this.lines = new LineWatch(site);
  }

  findLines(time: number): void {
    this.lines.step(time, (frequencyHz) => this.natures.of(frequencyHz, time) === "natural");
  }

  ofSwing(swing: Swing, time: number, read: ReadBack): Cause {
    const { frequencyHz } = swing.estimate;
    return {
      nature: this.natures.judge(swing, time, this.lines.isForced(frequencyHz)),
      source: swing.amplitude >= swing.floor ? this.sourceOf(frequencyHz, swing.lastedS, time, read) : null,
    };
  }

  ofTone({ frequencyHz, spanS }: Tone, time: number, read: ReadBack): Cause {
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
