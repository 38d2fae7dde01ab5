import { Disk } from "../../drivers/store/disk";

/** A disk whose syncs wait until `finishSyncs` is called. */
export function heldDisk(hungAfterMs?: number) {
  const disk = new Disk(hungAfterMs);
  let finishSyncs: () => void;
  const finished = new Promise<void>((resolve) => {
    finishSyncs = resolve;
  });
  disk.sync = (lane) => disk.run(lane, () => finished);
  return { disk, finishSyncs };
}

/** A disk that skips its syncs, for tests that make thousands of writes and never cut the power. */
export function quickDisk() {
  const { disk, finishSyncs } = heldDisk();
  finishSyncs();
  return disk;
}
