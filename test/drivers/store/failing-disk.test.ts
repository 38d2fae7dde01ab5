import { open as openFile } from "node:fs/promises";
import { afterEach, expect, test, vi } from "vitest";
import { Disk, DiskBusy } from "../../../drivers/store/disk";
import { Spool } from "../../../drivers/store/spool";
import { heldDisk } from "../../support/disks";
import { scratchFolder } from "../../support/files";
import { until } from "../../support/processes";

const sample = await openFile(import.meta.filename);
const FileHandle = Object.getPrototypeOf(sample);
await sample.close();
const { write } = FileHandle;
afterEach(() => vi.restoreAllMocks());

const open = (folder, warn = expect.unreachable, disk = new Disk()) =>
  Spool.open({ disk, lane: "events", folder, maxBytes: 1e6, holds: "events", warn });
const entry = (seq) => ({ seq, payload: `event ${seq}` });
const seqsIn = async (folder) => (await open(folder)).waiting.map(({ seq }) => seq);

async function add(spool, ...seqs) {
  spool.append(seqs.map(entry));
  await spool.synced();
}

test("a batch costs one sync, and a release none", async () => {
  const spool = await open(scratchFolder());
  await add(spool, 1);
  const sync = vi.spyOn(FileHandle, "sync");
  await add(spool, 2, 3, 4);
  spool.release(2);
  await spool.synced();
  expect(sync).toHaveBeenCalledOnce();
});

test.each([
  [
    "ENOSPC",
    (error) =>
      vi
        .spyOn(FileHandle, "write")
        .mockImplementationOnce(function (bytes, from, _, at) {
          return write.call(this, bytes, from, 9, at);
        })
        .mockRejectedValueOnce(error),
  ],
  ["EROFS", (error) => vi.spyOn(FileHandle, "write").mockRejectedValueOnce(error)],
  [
    "EIO",
    // A failed sync may lose what it was to save, though a later one succeeds.
    (error, folder) =>
      vi.spyOn(FileHandle, "sync").mockImplementationOnce(async () => {
        const file = await openFile(`${folder}/000000000001.log`, "r+");
        await file.write(Buffer.alloc(20), 0, 20, 30);
        await file.close();
        throw error;
      }),
  ],
])("after %s in the midst of a write, the next one leaves a whole log", async (code, arrange) => {
  const folder = scratchFolder();
  const spool = await open(folder, () => {});
  await add(spool, 1);
  arrange(Object.assign(new Error(code), { code }), folder);
  await add(spool, 2);
  expect(spool.problem).toBe(code);
  await add(spool, 3);
  expect(spool.problem).toBeNull();
  expect(await seqsIn(folder)).toEqual([1, 2, 3]);
});

test("an entry is offered only once it is synced, but outlives the process while any sync is under way", async () => {
  const [folder, { disk, finishSyncs }] = [scratchFolder(), heldDisk(Infinity)];
  const spool = await open(folder, undefined, disk);
  spool.onReady = vi.fn();
  for (const seq of [1, 2]) {
    spool.append([entry(seq)]);
    await spool.written();
  }
  expect([spool.next, await seqsIn(folder)]).toEqual([undefined, [1, 2]]);
  finishSyncs();
  await spool.synced();
  expect(spool.next.seq).toBe(1);
  expect(spool.onReady).toHaveBeenCalled();
});

test("while the disk hangs, entries are offered from memory and waits are given up, until it answers again", async () => {
  const { disk, finishSyncs } = heldDisk(200);
  const spool = await open(scratchFolder(), undefined, disk);
  spool.append([entry(1)]);
  await expect(disk.waitFor(spool.synced())).rejects.toThrow(DiskBusy);
  await spool.written();
  expect([spool.next.seq, disk.problem]).toEqual([1, expect.stringContaining("does not answer")]);
  finishSyncs();
  await until(() => disk.problem === null);
});

test("clients' reads run one at a time, and are refused once many wait", async () => {
  const disk = new Disk();
  const read = vi.fn(() => new Promise(() => {}));
  for (let count = 0; count < 16; count++) void disk.read(read);
  await expect(disk.read(read)).rejects.toThrow(DiskBusy);
  expect(read).toHaveBeenCalledOnce();
});
