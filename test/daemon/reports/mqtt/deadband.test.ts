import { expect, test } from "vitest";
import { areModesDue } from "../../../../daemon/reports/mqtt/deadband";
import type { Mode } from "../../../../daemon/reports/records";
import { lineRecord, modeRecord } from "../../../support/records";

const damped = (dampingPct: number): Mode =>
  modeRecord({ dampingPct, dampingLowPct: dampingPct - 1, dampingHighPct: dampingPct + 1 });
const angle = { channel: "F", phasors: [{ time: 940, amplitudeDeg: 0.1, angleDeg: 0 }] };
const others = Array.from({ length: 11 }, (_, rank) => modeRecord({ id: 10 + rank }));

test.each<[string, Mode[], Mode[], number]>([
  ["a poorly damped mode that wanders waits a minute", [damped(3.5)], [damped(2.5)], 60],
  ["among a dozen modes it waits five minutes", [damped(3.5), ...others], [damped(2.5), ...others], 300],
  ["a fall well clear of its interval is published at once", [damped(4.5), ...others], [damped(1.2), ...others], 2],
  ["so is its recovery", [damped(1.2), ...others], [damped(4.5), ...others], 2],
  ["so is a new poorly damped mode", others, [damped(3), ...others], 2],
  ["so is a site's first mode, however well damped", [], [damped(9)], 2],
  ["a spectral line that comes waits", [], [lineRecord()], 60],
  ["a spectral line that doubles waits", [lineRecord()], [lineRecord({ amplitude: 0.6 })], 60],
  [
    "a spectral line that is alarmed is published at once",
    [lineRecord()],
    [lineRecord({ spectralLine: false, trend: "steady" })],
    2,
  ],
  ["the first angle of a new spectral line is published at once", [], [lineRecord({ angle, firstSeen: 890 })], 2],
  ["the angle of an old one waits for the heartbeat", [lineRecord({ angle })], [lineRecord({ angle })], 300],
])("%s", (_, before, now, afterS) => {
  const isDue = (sinceS: number): boolean => areModesDue(now, 900 + sinceS, { time: 900, modes: before });
  expect(Array.from({ length: 200 }, (_value, update) => 2 * (update + 1)).find(isDue)).toBe(afterS);
});

test("a poorly damped mode that fades and returns is no news", () => {
  expect(areModesDue([damped(3)], 902, { time: 900, modes: [], faded: [damped(3.2)] })).toBe(false);
});
