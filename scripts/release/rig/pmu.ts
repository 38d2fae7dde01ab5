/** A simulated PMU whose pace follows the gateway's, so that a slow machine sees the same data as a fast one. */
import { setTimeout } from "node:timers/promises";
import { parseAddress } from "../../../drivers/links/address";
import type { Sample } from "../../../drivers/samples/layout";
import { startDevice } from "../../../drivers/simulator/device";
import { type Scenario, simulatedRecording } from "../../../drivers/simulator/grid";
import type { Modes } from "./documents";
import type { Rig } from "./rig";
import type { Gateway } from "./services";

/** The Unix time of a scenario's second 0, unless another is given. */
export const START = 1_700_000_000;

export interface Pmu {
  url: string;
  /** Plays quickly until the gateway has analysed this second. Then it goes on at real pace, so the link stays up. */
  playTo(second: number, gateway: Gateway): Promise<void>;
}

/** The frames run at most this far ahead of the analysis, which therefore never has to skip work. */
const STRIDE_S = 30;
/** An update needs some frames from after its own time. */
const LEAD_S = 4;
/** One value is missing here, so that `health` has a fault to list. */
const GAP_AT_S = 20;

export async function startPmu(rig: Rig, scenario: Scenario, start = START): Promise<Pmu> {
  const recording = simulatedRecording(scenario);
  const ending = new AbortController();
  let allowed = { second: 0, atMs: performance.now() };
  let playedS = 0;
  const allowedS = (): number => allowed.second + (performance.now() - allowed.atMs) / 1000;

  async function* blocks(): AsyncGenerator<Sample[]> {
    for await (const block of recording.blocks) {
      while (block[0].time > allowedS() && !ending.signal.aborted) await setTimeout(10);
      playedS = block[0].time;
      if (playedS === GAP_AT_S) block[0].values[2] = Number.NaN;
      yield block;
    }
  }

  const device = await startDevice(
    Object.assign(parseAddress("tcp://127.0.0.1:4712?id=1"), { port: 0 }),
    { ...recording, blocks: blocks() },
    { speed: Number.POSITIVE_INFINITY, start, signal: ending.signal },
  );
  rig.defer(() => {
    ending.abort();
    return device.done;
  });
  return {
    url: `tcp://127.0.0.1:${device.port}?id=1`,
    async playTo(second, gateway) {
      for (let targetS = 0; targetS < second; ) {
        targetS = Math.min(second, playedS + STRIDE_S);
        allowed = { second: Math.max(playedS, targetS + LEAD_S), atMs: performance.now() };
        await rig.until(`the analysis to reach second ${targetS}`, async () => {
          const { time } = await gateway.get<Modes>("/api/modes");
          return time !== null && time >= start + targetS;
        });
      }
    },
  };
}
