import { closeSync, openSync, readdirSync, rmdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeFolder } from "../../../drivers/store/folder";
import { scratchFolder } from "../../support/files";

test("a folder is made with its parents, and left alone if it is there", async () => {
  const path = join(scratchFolder(), "state", "events");
  await makeFolder(path);
  writeFileSync(join(path, "kept"), "");
  await makeFolder(path);
  expect(readdirSync(path)).toEqual(["kept"]);
});

test("a file in the way is an error", async () => {
  const path = join(scratchFolder(), "state");
  writeFileSync(path, "");
  await expect(makeFolder(path)).rejects.toThrow("EEXIST");
  await expect(makeFolder(join(path, "events"))).rejects.toThrow("ENOTDIR");
});

test.runIf(process.platform === "linux")(
  "a parent that was removed while in use is an error, not an endless loop",
  async () => {
    const parent = scratchFolder();
    const handle = openSync(parent, "r");
    rmdirSync(parent);
    await expect(makeFolder(`/proc/self/fd/${handle}/state/events`)).rejects.toThrow("ENOENT");
    closeSync(handle);
  },
);
