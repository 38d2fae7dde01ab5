import { expect, test } from "vitest";
import { modeMetrics } from "../../../daemon/reports/metrics";
import { uplinkModes } from "../../../daemon/reports/mqtt/uplink-modes";
import { modesText, modeText } from "../../../daemon/reports/text";
import { lineRecord, modeRecord } from "../../support/records";

const shape = Array.from({ length: 10 }, (_, line) => ({ channel: `L${line}`, magnitude: 1, angleDeg: 0 }));
const modes = Array.from({ length: 12 }, (_, rank) =>
  modeRecord({ id: 1 + rank, shape, ...(rank === 0 && { trend: "growing" }) }),
);
const lines = Array.from({ length: 15 }, (_, rank) =>
  lineRecord({ id: 21 + rank, amplitude: (1 + rank) / 100, shape }),
);
const all = [...lines, ...modes];

test("the uplink carries every mode, and then the four largest spectral lines", () => {
  const sent = uplinkModes(all, "json");
  expect(sent.map(({ id }) => id)).toEqual([...modes.map(({ id }) => id), 32, 33, 34, 35]);
  expect(sent.map((mode) => mode.shape.length)).toEqual(Array(16).fill(8));
});

test("in CBOR a long list has shorter shapes, except for an alarmed mode", () => {
  expect(uplinkModes(all, "cbor").map((mode) => mode.shape.length)).toEqual([8, ...Array(11).fill(3), 1, 1, 1, 1]);
  expect(uplinkModes(modes.slice(0, 5), "cbor").map((mode) => mode.shape.length)).toEqual([8, 8, 8, 8, 8]);
});

test("text lists the largest spectral lines in a table of their own, without a damping", () => {
  const [modeRows, lineRows] = modesText(all)
    .split("\n\n")
    .map((table) => table.split("\n"));
  expect(modeRows).toHaveLength(2 + 12);
  expect([lineRows[0], lineRows[2], lineRows.at(-1)]).toEqual([
    "Spectral lines",
    expect.stringMatching(/^ +24 /),
    "  and 3 smaller",
  ]);
  expect(lineRows.join()).not.toMatch(/Damping|%/);
  expect(modesText(modes)).not.toMatch(/Spectral/);
  expect(modeText(lineRecord())).toMatch(/^spectral line 3: 0\.634 Hz, 0\.30* MW on B7\.toB8\.P$/);
});

test("spectral lines have metrics of their own, and no damping of zero to set off a rule", () => {
  const metrics = new Map(modeMetrics([modes[0], lines[0]]).map(([name, , samples]) => [name, samples]));
  expect(Object.fromEntries(metrics)).toMatchObject({
    modes: 1,
    mode_damping_percent: [[{ mode: "1" }, 7.8]],
    spectral_lines: 1,
    spectral_line_frequency_hertz: [[{ id: "21" }, 0.634]],
    spectral_line_amplitude: [[{ id: "21", unit: "MW" }, 0.01]],
  });
});
