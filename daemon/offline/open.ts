import { basename } from "node:path";
import { openRecording } from "../../drivers/recordings/formats";
import type { ReadOptions } from "../../drivers/recordings/table";
import { printable } from "../../drivers/samples/input-error";
import type { NamedRecording } from "./replay";

export async function openNamed(paths: string[], options: ReadOptions): Promise<NamedRecording[]> {
  const recordings: NamedRecording[] = [];
  for (const path of paths) {
    const recording = await openRecording(path, options);
    // A capture takes its stream's name, so that the daemon's channel rules for that stream apply to it.
    recordings.push({ ...recording, name: recording.streamName ?? printable(basename(path)) });
  }
  return recordings;
}
