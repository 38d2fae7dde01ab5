import { closeSync, openSync, readdirSync, rmdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeFolder } from "../../../drivers/store/folder";
import { scratchFolder } from "../../support/files";

test("a folder is made with its parents, and left alone if it is there", () => {
  const path = join(scratchFolder(), "state", "events");
  makeFolder(path);
  writeFileSync(join(path, "kept"), "");
  makeFolder(path);
  expect(readdirSync(path)).toEqual(["kept"]);
});

test("a file in the way is an error", () => {
  const path = join(scratchFolder(), "state");
  writeFileSync(path, "");
  expect(() => makeFolder(path)).toThrow("EEXIST");
  expect(() => makeFolder(join(path, "events"))).toThrow("ENOTDIR");
});

test.runIf(process.platform === "linux")(
  "a parent that was removed while in use is an error, not an endless loop",
  () => {
    const parent = scratchFolder();
    const handle = openSync(parent, "r");
    rmdirSync(parent);
    expect(() => makeFolder(`/proc/self/fd/${handle}/state/events`)).toThrow("ENOENT");
    closeSync(handle);
  },
);
