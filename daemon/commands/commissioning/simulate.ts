import { parseAddress } from "../../../drivers/links/address";
import { openRecording } from "../../../drivers/recordings/formats";
import type { ReadOptions } from "../../../drivers/recordings/table";
import { startDevice } from "../../../drivers/simulator/device";
import { simulatedRecording } from "../../../drivers/simulator/grid";
import { TOUR, tourText } from "../../../drivers/simulator/tour";
import { interruption } from "../interruption";

export interface SimulateOptions extends ReadOptions {
  speed: number;
  start?: number;
  seed: number;
}

export async function simulate(url: string, path: string | undefined, options: SimulateOptions): Promise<void> {
  const { speed, start, seed, rate } = options;
  const address = parseAddress(url);
  const recording = path ? await openRecording(path, options) : simulatedRecording({ ...TOUR, seed, rateHz: rate });
  const device = await startDevice(address, recording, { speed, start, signal: interruption() });

  const pace = `${recording.layout.rateHz} frames a second, at ${speed} times real speed`;
  console.log(`Serving ${path ?? "the built-in scenario"} on ${url}: ${pace}.`);
  if (!path) console.log(`  ${tourText().join("\n  ")}`);
  if (address.commanded) console.log("Playing begins when a client asks for data.");
  await device.done;
  for (const warning of recording.warnings) console.error(warning);
}
