import { expect, test } from "vitest";
import { Journal } from "../../../../daemon/gateway/http/journal";
import { Disk } from "../../../../drivers/store/disk";
import { oscillationAlarm } from "../../../support/alarms";
import { scratchFolder } from "../../../support/files";

const raised = (seq) => ({
  v: 1,
  seq,
  time: seq,
  type: "raised",
  alarm: { ...oscillationAlarm(seq), shelvedUntil: null, message: seq % 400 === 0 ? "on Süd" : "on North" },
});

async function seqsOf(search) {
  const { events, more } = await search;
  return [events.map(({ seq }) => seq), more];
}

test("a search pages through many files, before a restart and after it", async () => {
  const stateDir = scratchFolder();
  const written = new Journal(new Disk(), stateDir, expect.unreachable);
  written.add(Array.from({ length: 2000 }, (_, at) => raised(at + 1)));
  await written.saved();
  for (const journal of [written, new Journal(new Disk(), stateDir, expect.unreachable)]) {
    const searches = [journal.search("", 2, Infinity), journal.search("SÜD", 3, 2001), journal.search("süd", 2, 1200)];
    expect(await Promise.all(searches.map(seqsOf))).toEqual([
      [[1999, 2000], true],
      [[1200, 1600, 2000], true],
      [[400, 800], false],
    ]);
  }
});

test("an event of an unknown type is passed over, and events whose numbers start again keep their order", async () => {
  const journal = new Journal(new Disk(), scratchFolder(), expect.unreachable);
  journal.add([raised(7), { v: 1, seq: 8, time: 8, type: "of-a-later-release" }, raised(1)]);
  expect(await seqsOf(journal.search("", 10, Infinity))).toEqual([[7, 1], false]);
});
