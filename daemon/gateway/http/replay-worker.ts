/** The entry point of the thread that replays one capture. */
import { setPriority } from "node:os";
import { parentPort, workerData } from "node:worker_threads";
import { openNamed } from "../../offline/open";
import { reportOf } from "../../page/documents/recording-report";
import type { ReplayJob } from "./capture-routes";

const LOWEST_PRIORITY = 19;
const { paths, settings }: ReplayJob = workerData;

// Linux applies this to the calling thread alone, so the live analysis always goes first.
if (process.platform === "linux") setPriority(LOWEST_PRIORITY);
void openNamed(paths, {})
  .then((recordings) => reportOf(recordings, settings, paths))
  .then((report) => parentPort?.postMessage(JSON.stringify(report)));
