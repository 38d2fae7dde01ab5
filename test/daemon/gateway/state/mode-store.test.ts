import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { openModeStore } from "../../../../daemon/gateway/state/mode-store";
import { Disk } from "../../../../drivers/store/disk";
import { scratchFile } from "../../../support/files";

const mode = (id, frequencyHz = 0.6) => ({
  ...{ id, firstSeen: 100, seenS: 600, frequencyHz, dampingPct: 6 },
  shape: [{ channel: "North.P", magnitude: 1, angleDeg: 0 }],
});

async function opened(text = JSON.stringify({ v: 1, nextId: 1, modes: [] })) {
  const path = scratchFile("modes.json", text);
  const warnings = [];
  const open = () => openModeStore(new Disk(), dirname(path), (message) => warnings.push(message));
  return {
    store: await open(),
    afterPowerCut: async () => (await open()).initial,
    text: () => readFileSync(path, "utf8"),
    warnings,
  };
}

test("a new mode survives a power cut, and no id that was given since is given again", async () => {
  const { store, afterPowerCut } = await opened();
  store.note({ nextId: 2, modes: [mode(1)] });
  await store.saveIfDue(10);
  store.note({ nextId: 9, modes: [mode(1)] });
  await store.saveIfDue(100);
  expect((await afterPowerCut()).modes).toEqual([mode(1)]);
  expect((await afterPowerCut()).nextId).toBeGreaterThanOrEqual(9);
});

test("drift alone is written every six hours and at a stop, and a new mode within a minute", async () => {
  const { store, text, afterPowerCut } = await opened();
  const versions = new Set();
  for (let uptimeS = 0; uptimeS < 86_400; uptimeS += 30) {
    store.note({ nextId: 2, modes: [mode(1, 0.6 + uptimeS / 1e7)] });
    await store.saveIfDue(uptimeS);
    versions.add(text());
  }
  expect(versions.size).toBe(4);
  store.note({ nextId: 3, modes: [mode(1), mode(2, 1.1)] });
  await store.saveIfDue(86_400);
  expect((await afterPowerCut()).modes).toHaveLength(2);
  store.note({ nextId: 3, modes: [mode(1), mode(2, 1.12)] });
  await store.save(86_401);
  expect(await afterPowerCut()).toMatchObject({ nextId: 3, modes: [{ id: 1 }, { id: 2, frequencyHz: 1.12 }] });
});

test("a damaged file is named, and the modes are learned again", async () => {
  const { store, warnings } = await opened('{"v":1,"nextId":3,"modes":[{"id":1,"frequencyHz":null}]}');
  expect(store.initial).toBeUndefined();
  expect(warnings).toEqual([expect.stringMatching(/modes\.json.*learned again/)]);
});
