import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { listCaptures, readCapturePiece } from "../../../drivers/captures/retrieval";
import { scratchFolder } from "../../support/files";

const nameOf = (number) => `${String(number).padStart(6, "0")}-20240101T000000Z-alarm1-01-pmu.dat`;

test("the list comes in pages, newest first, without unfinished or unrelated files", async () => {
  const folder = scratchFolder();
  const names = Array.from({ length: 60 }, (_, at) => nameOf(1_000_020 - at));
  for (const name of [...names, `${nameOf(1)}.7.part`, "notes.txt"]) writeFileSync(join(folder, name), "abc");
  const first = await listCaptures(folder);
  const second = await listCaptures(folder, first.files.at(-1).name);
  expect([first.more, second.more]).toEqual([true, false]);
  expect([...first.files, ...second.files]).toEqual(names.map((name) => ({ name, bytes: 3 })));
  expect(await listCaptures(join(folder, "none"))).toEqual({ files: [], more: false });
});

test("no name reaches outside the folder", async () => {
  const outer = scratchFolder();
  const folder = join(outer, "captures");
  mkdirSync(join(folder, nameOf(3)), { recursive: true });
  writeFileSync(join(outer, nameOf(1)), "private");
  symlinkSync(join(outer, nameOf(1)), join(folder, nameOf(2)));
  const names = [`../${nameOf(1)}`, join(outer, nameOf(1)), `${nameOf(3)}/../../${nameOf(1)}`, `${nameOf(1)}\0`, ""];
  for (const name of [...names, nameOf(1), nameOf(2), nameOf(3)])
    await expect(readCapturePiece(folder, name, 0, 99)).rejects.toThrow(/^name: /);
  expect((await listCaptures(folder)).files).toEqual([]);
});
