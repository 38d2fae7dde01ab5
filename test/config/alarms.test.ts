import { expect, test } from "vitest";
import { loadConfig } from "../../config/load";
import { settingsSchema } from "../../config/schema";
import { scratchFile } from "../support/files";

const load = (alarms) => loadConfig(scratchFile("modewatch.yaml", `alarms: ${alarms}`), settingsSchema).alarms;

const SECTION_NAMES = ["oscillation", "swing"];
const THRESHOLD_NAMES = ["amplitudeThresholds", "floors"];
const MIXES = SECTION_NAMES.flatMap((section) =>
  THRESHOLD_NAMES.flatMap((inSection) => THRESHOLD_NAMES.map((inRule) => [section, inSection, inRule])),
);

test.each(MIXES)("%s.%s with a rule's %s gives the released names, in their order", (section, inSection, inRule) => {
  const alarms = load(`{ thresholds: [{ alertPct: 4, ${inRule}: { signal: 2 }, toHz: 1 }],
    ${section}: { ${inSection}: { voltagePct: 2, powerMw: 8 }, onDelayS: 4 } }`);
  expect(JSON.stringify(alarms)).toBe(
    JSON.stringify({
      swing: {
        onDelayS: 4,
        offDelayS: 30,
        floors: { powerMw: 8, reactiveMvar: 10, frequencyMhz: 10, voltagePct: 2, signal: 0 },
        alarmFactor: 1,
        ambientFactor: 3,
      },
      lowDamping: { alertPct: 5, alarmPct: 3, minProminence: 1, onDelayS: 60, offDelayS: 120 },
      lostData: { onDelayS: 10, offDelayS: 6 },
      thresholds: [{ toHz: 1, floors: { signal: 2 }, alertPct: 4 }],
    }),
  );
});

test.each(MIXES)("errors under %s.%s and a rule's %s name the keys as written", (section, inSection, inRule) => {
  const alarms = `{ ${section}: { ${inSection}: { powerMw: -1, mw: 1 } }, thresholds: [{ ${inRule}: 5 }] }`;
  for (const fault of [
    `alarms.${section}.${inSection}.powerMw: must be at least 0`,
    `alarms.${section}.${inSection}.mw: unknown key`,
    `alarms.thresholds[0].${inRule}: must be a section`,
  ])
    expect(() => load(alarms)).toThrow(fault);
});

test.each([
  ["{ oscillation: { onDelayS: 4 }, swing: { offDelayS: 9 } }", "alarms.swing: is the older name of oscillation"],
  [
    "{ oscillation: { amplitudeThresholds: { powerMw: 1 }, floors: { powerMw: 2 } } }",
    "alarms.oscillation.floors: is the older name of amplitudeThresholds",
  ],
  [
    "{ thresholds: [{ amplitudeThresholds: { powerMw: 1 }, floors: { signal: 2 } }] }",
    "alarms.thresholds[0].floors: is the older name of amplitudeThresholds",
  ],
])("%s is refused, since it gives one key under both names", (alarms, fault) =>
  expect(() => load(alarms)).toThrow(fault),
);

test("an empty section under one name does not hide the other", () => {
  const expected = load("{ swing: { floors: { powerMw: 8 } } }");
  expect(load("{ oscillation: null, swing: { amplitudeThresholds: null, floors: { powerMw: 8 } } }")).toEqual(expected);
  expect(load("{ swing: null, oscillation: { floors: null, amplitudeThresholds: { powerMw: 8 } } }")).toEqual(expected);
  expect(load("{ oscillation: { amplitudeThresholds: null } }")).toEqual(load("{}"));
});
