/** The entry point of a crew member's thread. */
import { workerData } from "node:worker_threads";
import { fillSpectrum } from "../../analysis/estimators/channel-spectrum";
import { type Job, type WorkerLink, WorkerState } from "./worker-pool";

const { state, port }: WorkerLink = workerData;

function rest(): void {
  Atomics.store(state, 0, WorkerState.idle);
  Atomics.notify(state, 0);
}

port.on("message", (jobs: Job[]) => {
  for (const { steps, slot } of jobs) fillSpectrum(steps, slot);
  rest();
});
rest();
