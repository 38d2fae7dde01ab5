import * as fs from "node:fs";
import { expect, test, vi } from "vitest";
import { Spool } from "../../../drivers/store/spool";
import { scratchFolder } from "../../support/files";

vi.mock("node:fs", async (original) => {
  const real = await original();
  return { ...real, writeSync: vi.fn(real.writeSync), fdatasyncSync: vi.fn(real.fdatasyncSync) };
});

const real = await vi.importActual("node:fs");
const open = (folder, warn) => new Spool({ folder, maxBytes: 1e6, holds: "events", warn });
const entry = (seq) => ({ seq, payload: `event ${seq}` });
const failWith = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

test("a batch costs one sync, and a release none", () => {
  const spool = open(scratchFolder(), expect.unreachable);
  fs.fdatasyncSync.mockClear();
  spool.append([1, 2, 3].map(entry));
  spool.release(2);
  expect(fs.fdatasyncSync).toHaveBeenCalledOnce();
});

test.each([
  [
    "ENOSPC",
    (fail) =>
      fs.writeSync
        .mockImplementationOnce((file, bytes, from, _, at) => real.writeSync(file, bytes, from, 9, at))
        .mockImplementationOnce(fail),
  ],
  ["EROFS", (fail) => fs.writeSync.mockImplementationOnce(fail)],
  ["EIO", (fail) => fs.fdatasyncSync.mockImplementationOnce(fail)],
])("after %s in the midst of a write, the next one leaves a whole log", (code, arrange) => {
  const folder = scratchFolder();
  const spool = open(folder, () => {});
  spool.append([entry(1)]);
  arrange(failWith(code));
  spool.append([entry(2)]);
  expect(spool.problem).toBe(code);
  spool.append([entry(3)]);
  expect(spool.problem).toBeNull();
  expect(open(folder, expect.unreachable).waiting.map(({ seq }) => seq)).toEqual([1, 2, 3]);
});
