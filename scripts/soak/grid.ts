/** Simulates the grid one interval at a time, with the planned oscillations. */
import type { Layout, Sample } from "../../drivers/samples/layout";
import { type Scenario, simulatedRecording } from "../../drivers/simulator/grid";
import { MODES, type Oscillation, UNSTABLE } from "./plan";

const RATE_HZ = 10;
/** The Unix time of second 0. */
export const START_TIME = 1_700_000_400;

export class Grid {
  readonly layout: Layout;
  /** The next second to simulate. */
  nowS = 0;
  private readonly scenario: Scenario;
  private readonly seconds: AsyncIterator<Sample[]>;
  private readonly coming: Oscillation[];

  constructor(seed: number, oscillations: Oscillation[]) {
    this.scenario = { seed, seconds: Number.POSITIVE_INFINITY, rateHz: RATE_HZ, modes: structuredClone(MODES) };
    const { layout, blocks } = simulatedRecording(this.scenario);
    this.layout = layout;
    this.seconds = blocks[Symbol.asyncIterator]();
    this.coming = [...oscillations];
  }

  async next(seconds: number): Promise<Sample[]> {
    const samples: Sample[] = [];
    for (const endS = this.nowS + seconds; this.nowS < endS; this.nowS++) {
      // Add oscillations one at a time, because the simulator scans its whole list at every sample.
      if (this.coming[0]?.from <= this.nowS) this.begin(this.coming.splice(0, 1)[0]);
      samples.push(...(await this.seconds.next()).value);
    }
    return samples;
  }

  private begin({ kind, hz, mw, from, to }: Oscillation): void {
    if (kind === "forced") this.scenario.forcing = [{ hz, mw, from, to }];
    else
      this.scenario.modes[1].changes = [
        { at: from, dampingPct: UNSTABLE.dampingPct },
        { at: to, dampingPct: MODES[1].dampingPct },
      ];
  }
}
