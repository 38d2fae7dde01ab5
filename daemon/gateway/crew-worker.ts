/** The entry point of a crew member's thread. */
import { workerData } from "node:worker_threads";
import { fillSpectrum } from "../estimators/channel-spectrum";
import { type Desk, DeskState, type Job } from "./crew";

const { state, port }: Desk = workerData;

function rest(): void {
  Atomics.store(state, 0, DeskState.idle);
  Atomics.notify(state, 0);
}

port.on("message", (jobs: Job[]) => {
  for (const { steps, slot } of jobs) fillSpectrum(steps, slot);
  rest();
});
rest();
