import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { openModeStore } from "../../../../daemon/gateway/state/mode-store";
import { scratchFile } from "../../../support/files";

const mode = (id, frequencyHz = 0.6) => ({
  ...{ id, firstSeen: 100, seenS: 600, frequencyHz, dampingPct: 6 },
  shape: [{ channel: "North.P", magnitude: 1, angleDeg: 0 }],
});

function opened(text = JSON.stringify({ v: 1, nextId: 1, modes: [] })) {
  const path = scratchFile("modes.json", text);
  const warnings = [];
  const open = () => openModeStore(dirname(path), (message) => warnings.push(message));
  return { store: open(), afterPowerCut: () => open().initial, text: () => readFileSync(path, "utf8"), warnings };
}

test("a new mode survives a power cut, and no id that was given since is given again", () => {
  const { store, afterPowerCut } = opened();
  store.note({ nextId: 2, modes: [mode(1)] });
  store.saveIfDue(10);
  store.note({ nextId: 9, modes: [mode(1)] });
  store.saveIfDue(100);
  expect(afterPowerCut().modes).toEqual([mode(1)]);
  expect(afterPowerCut().nextId).toBeGreaterThanOrEqual(9);
});

test("drift alone is written every six hours and at a stop, and a new mode within a minute", () => {
  const { store, text, afterPowerCut } = opened();
  const versions = new Set();
  for (let uptimeS = 0; uptimeS < 86_400; uptimeS += 30) {
    store.note({ nextId: 2, modes: [mode(1, 0.6 + uptimeS / 1e7)] });
    store.saveIfDue(uptimeS);
    versions.add(text());
  }
  expect(versions.size).toBe(4);
  store.note({ nextId: 3, modes: [mode(1), mode(2, 1.1)] });
  store.saveIfDue(86_400);
  expect(afterPowerCut().modes).toHaveLength(2);
  store.note({ nextId: 3, modes: [mode(1), mode(2, 1.12)] });
  store.save(86_401);
  expect(afterPowerCut()).toMatchObject({ nextId: 3, modes: [{ id: 1 }, { id: 2, frequencyHz: 1.12 }] });
});

test("a damaged file is named, and the modes are learned again", () => {
  const { store, warnings } = opened('{"v":1,"nextId":3,"modes":[{"id":1,"frequencyHz":null}]}');
  expect(store.initial).toBeUndefined();
  expect(warnings).toEqual([expect.stringMatching(/modes\.json.*learned again/)]);
});
