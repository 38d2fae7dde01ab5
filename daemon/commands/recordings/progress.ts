/** Shows on stderr how much of the recordings has been read. */
import { sum } from "../../numerics/statistics";
import type { NamedRecording } from "../../offline/replay";

/** A terminal's progress line is rewritten in place. A log or a pipe gets a new line each time, so less often. */
const PROGRESS_INTERVAL_MS = process.stderr.isTTY ? 500 : 5000;

export function progressOf(recordings: NamedRecording[], label = "Analysing"): () => void {
  const totalBytes = sum(recordings.map(({ size }) => size.totalBytes));
  let shownMs = performance.now();
  return () => {
    if (performance.now() - shownMs < PROGRESS_INTERVAL_MS) return;
    shownMs = performance.now();
    const readBytes = sum(recordings.map(({ size }) => size.readBytes));
    const done =
      totalBytes > 0 ? `${Math.floor((100 * readBytes) / totalBytes)}%` : `${Math.round(readBytes / 1e6)} MB`;
    process.stderr.write(process.stderr.isTTY ? `\r${label}: ${done}` : `${label}: ${done}\n`);
  };
}

export function endProgress(): void {
  if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
}
