/** The entry point of a thread of the worker pool. */
import { workerData } from "node:worker_threads";
import { fillSpectrum } from "../../analysis/estimators/channel-spectrum";
import { type Job, type WorkerLink, WorkerState } from "./worker-pool";

const { state, port }: WorkerLink = workerData;

function reportIdle(): void {
  Atomics.store(state, 0, WorkerState.idle);
  Atomics.notify(state, 0);
}

port.on("message", (jobs: Job[]) => {
  for (const { steps, slot } of jobs) fillSpectrum(steps, slot);
  reportIdle();
});
reportIdle();
