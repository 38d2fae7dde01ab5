import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { openCounterStore } from "../../../drivers/store/counters";
import { scratchFile, scratchFolder } from "../../support/files";

test("counters survive a restart", () => {
  const folder = join(scratchFolder(), "new", "folder");
  openCounterStore(folder, expect.unreachable).save({ lastEventSeq: 9, lastAlarmId: 4 });
  expect(openCounterStore(folder, expect.unreachable).initial).toEqual({ lastEventSeq: 9, lastAlarmId: 4 });
});

test("format version 1 opens", () => {
  const folder = dirname(scratchFile("counters.json", '{"v":1,"lastEventSeq":31,"lastAlarmId":12}\n'));
  expect(openCounterStore(folder, expect.unreachable).initial).toEqual({ lastEventSeq: 31, lastAlarmId: 12 });
});

test("a file that cannot be understood is kept aside, with a warning", () => {
  const path = scratchFile("counters.json", '{"v":2}');
  const warn = vi.fn();
  expect(openCounterStore(dirname(path), warn).initial.lastEventSeq).toBe(0);
  expect(readFileSync(`${path}.unreadable`, "utf8")).toBe('{"v":2}');
  expect(warn).toHaveBeenCalledOnce();
});

test("a folder that cannot be written is reported once, and nothing throws", () => {
  const blocked = join(scratchFolder(), "file");
  writeFileSync(blocked, "");
  const warn = vi.fn();
  const store = openCounterStore(join(blocked, "state"), warn);
  store.save({ lastEventSeq: 1, lastAlarmId: 1 });
  expect(warn).toHaveBeenCalledOnce();
  expect(store.problem()).toMatch(/ENOTDIR/);
});
