/** A pool of threads that compute spectra for the analysis thread. While they are busy, that thread computes them itself. */
import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import { fillSpectrum, type SpectrumSlot } from "../../analysis/estimators/channel-spectrum";
import type { WorkerPool } from "../../analysis/estimators/spectrum-bank";
import { ANALYSIS_RATE_HZ } from "../../analysis/signals/channel";
import { HISTORY_S } from "../../analysis/signals/history";

/** What a worker shares with the analysis thread. */
export interface WorkerLink {
  /** One cell, with a value of `WorkerState`. */
  state: Int32Array;
  rows: Float64Array;
  /** The analysis thread sends jobs through this channel. Each thread has its own port. */
  port: MessagePort;
}

export interface Job {
  steps: Float64Array;
  slot: SpectrumSlot;
}

export const WorkerState = { away: 0, idle: 1, busy: 2, lost: 3 } as const;

/** This many jobs outweigh the cost of a message. A site with fewer channels hands nothing over. */
const JOBS_PER_BATCH = 12;
const ROW_LENGTH = HISTORY_S * ANALYSIS_RATE_HZ;
/** A batch takes milliseconds. A worker that has not answered in this time is given no more jobs. */
const TIMEOUT_MS = 30_000;

/** Runs on the main thread, since in the packaged executable no other can start a worker. The analysis gets the links. */
export function startPool(
  workerPath: string,
  count: number,
  onFailure: (error: Error) => void,
): { workerLinks: WorkerLink[]; hasLostOne(): boolean; stop(): void } {
  const members = Array.from({ length: count }, () => {
    const state = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const rows = new Float64Array(new SharedArrayBuffer(JOBS_PER_BATCH * ROW_LENGTH * Float64Array.BYTES_PER_ELEMENT));
    const { port1, port2 } = new MessageChannel();
    const worker = new Worker(workerPath, {
      workerData: { state, rows, port: port1 } satisfies WorkerLink,
      transferList: [port1],
    });
    worker.unref();
    worker.on("error", (error) => {
      Atomics.store(state, 0, WorkerState.lost);
      Atomics.notify(state, 0);
      onFailure(error);
    });
    return { worker, link: { state, rows, port: port2 } };
  });
  return {
    workerLinks: members.map(({ link }) => link),
    hasLostOne: () => members.some(({ link }) => Atomics.load(link.state, 0) === WorkerState.lost),
    stop() {
      for (const { worker } of members) void worker.terminate();
    },
  };
}

export function poolOver(workerLinks: WorkerLink[]): WorkerPool {
  const members = workerLinks.map((link) => ({ ...link, jobs: [] as Job[], isAwaited: false }));
  return {
    offer(steps, { binHz, validS, bins, background, heights }) {
      const member =
        members.find(({ jobs }) => jobs.length > 0) ??
        members.find(({ state }) => Atomics.load(state, 0) === WorkerState.idle);
      if (!member) return false;
      const row = member.rows.subarray(member.jobs.length * ROW_LENGTH).subarray(0, steps.length);
      row.set(steps);
      if (member.jobs.push({ steps: row, slot: { binHz, validS, bins, background, heights } }) === JOBS_PER_BATCH) {
        Atomics.store(member.state, 0, WorkerState.busy);
        member.isAwaited = true;
        member.port.postMessage(member.jobs.splice(0));
      }
      return true;
    },
    finish() {
      for (const { steps, slot } of members.flatMap(({ jobs }) => jobs.splice(0))) fillSpectrum(steps, slot);
      let isAllDone = true;
      for (const member of members.filter(({ isAwaited }) => isAwaited)) {
        member.isAwaited = false;
        Atomics.wait(member.state, 0, WorkerState.busy, TIMEOUT_MS);
        if (Atomics.load(member.state, 0) === WorkerState.idle) continue;
        Atomics.store(member.state, 0, WorkerState.lost);
        isAllDone = false;
      }
      if (!isAllDone) throw new Error("a worker stopped answering");
    },
  };
}
