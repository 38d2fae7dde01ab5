import { randomLcg } from "d3-random";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { alarms as alarmsSchema } from "../../../../config/alarms";
import { proposalYaml } from "../../../../daemon/commands/baseline/proposal-yaml";
import { baselineOf } from "../../../../daemon/reports/baseline/baseline";
import { SiteStatistics } from "../../../../daemon/reports/baseline/site-statistics";
import { Summariser } from "../../../../daemon/reports/baseline/summariser";
import { randomSite } from "../../../../scripts/bench/baseline-site";
import { alarmRecord } from "../../../support/records";
import { bandSummary, figures, modeSummary, power } from "../../../support/summaries";

/** A day in which each channel's peaks lie just under its size, in every band. */
function propose({
  sizesMw = [1],
  modesAt = () => [],
  alarms = [],
  settings = {},
  ratePerS = 1 / 2.6e6,
  isStrict = false,
}) {
  const [site, random] = [new SiteStatistics(false), randomLcg(1)];
  const channels = sizesMw.map((_, at) => power(`L${at}.P`));
  for (let at = 0; at < 144; at++) {
    const own = at === 70 && alarms.length > 0 ? { alarms, alarmedS: 60 } : {};
    site.take(modeSummary(600 * at, modesAt(at), own));
    site.take(bandSummary(600 * at, channels, (channel) => sizesMw[channel] * (1 - 0.05 * random())));
  }
  site.endRecording();
  return baselineOf(site, alarmsSchema.parse(settings), { ratePerS, isStrict }, 200);
}
const proposed = ({ bands }) => bands.map(({ proposedThreshold }) => proposedThreshold);

test("quiet channels get lower thresholds, but not under a tenth of the default", () => {
  const baseline = propose({ sizesMw: [2, 0.001] });
  expect(proposed(baseline)).toEqual([3, 3, 3, 3, 0.5, 0.5, 0.5, 0.5]);
  expect(baseline).toMatchObject({
    lessSensitive: [],
    isExtrapolated: true,
    alarms: { swing: { floors: { powerMw: 3 } } },
  });
  expect(proposed(propose({ sizesMw: [2, 0] }))).toEqual(Array(8).fill(3));
  expect(propose({ ratePerS: 1 / 3600 }).isExtrapolated).toBe(false);
});

test("a threshold rises only for the loud channel, in a band that has had alarms or holds a loud mode, and says so", () => {
  const alarm = { id: 1, frequencyHz: 0.6, cause: "oscillation" };
  const unneeded = propose({ sizesMw: [20, 2.6], alarms: [{ ...alarm, cause: "forced" }] });
  expect(proposed(unneeded)).toEqual(Array(8).fill(5));
  expect(unneeded.warnings).toContainEqual(expect.stringContaining("ordinary movement may pass the threshold of L0.P"));
  const needed = propose({ sizesMw: [20, 2.6], alarms: [alarm] });
  expect(proposed(needed)).toEqual([5, 30, 5, 5, 5, 4, 5, 5]);
  const modesAt = () => [figures({ channel: "L0.P", amplitude: 6 })];
  expect(proposed(propose({ sizesMw: [20, 2.6], modesAt }))).toEqual(proposed(needed));
  expect(proposalYaml(needed, "1/month")).toMatch(/# LESS SENSITIVE: L0.P, 0.15 to 1 Hz: an oscillation under 30 MW/);
  expect(proposed(propose({ sizesMw: [20, 2.6], isStrict: true }))).toEqual([30, 30, 30, 30, 4, 4, 4, 4]);
});

test("a well damped mode gets an earlier alert, unless a worse one lies beside it", () => {
  const modesAt = () => [
    figures({ id: 1, frequencyHz: 0.3, dampingPct: 6.2 }),
    figures({ id: 2, frequencyHz: 1, dampingPct: 14 }),
    figures({ id: 3, frequencyHz: 1.02, dampingPct: 3.2 }),
    figures({ id: 4, frequencyHz: 0.3, kind: "spectral-line", damping: null }),
  ];
  const levels = ({ alarms }) => alarms.thresholds.filter(({ alertPct }) => alertPct !== undefined);
  const baseline = propose({ modesAt });
  expect(levels(baseline)).toEqual([{ fromHz: 0.285, toHz: 0.315, alertPct: 7, alarmPct: 3 }]);
  expect([baseline.modes.length, baseline.spectralLines.length]).toEqual([3, 1]);
  const strict = propose({ modesAt, isStrict: true });
  expect(levels(strict).map(({ alertPct }) => alertPct)).toEqual([7, 4, 4]);
  expect(strict.lessSensitive[0]).toBe(
    "0.95 to 1.05 Hz: damping over 4% would raise nothing; the alert level is now 5%",
  );
});

test("a mode is one under a new id, and an alarm's period and the one before are not normal", () => {
  const modesAt = (at) =>
    at < 108 ? [figures({ id: at < 30 ? 1 : 9, dampingPct: at === 69 || at === 70 ? 1 : 9 })] : [];
  const { modes, dampingLevels } = propose({ modesAt, alarms: [{ id: 1, frequencyHz: 0.6, cause: "low-damping" }] });
  expect(modes).toMatchObject([{ id: 9, seenPct: 74.6, dampingPct: { low: 9, median: 9, high: 9 } }]);
  expect(dampingLevels).toMatchObject([{ boundPct: 10 }]);
});

test("any proposal is a valid section that keeps the user's rules, and proposing again changes nothing", () => {
  const own = { channel: "L0", fromHz: 0.8, toHz: 0.9, amplitudeThresholds: { powerMw: 300 }, alarmFactor: 2 };
  const sizes = fc.array(
    fc.integer({ min: -20, max: 20 }).map((tenths) => 10 ** (tenths / 10)),
    { minLength: 1, maxLength: 6 },
  );
  fc.assert(
    fc.property(sizes, fc.boolean(), (sizesMw, isStrict) => {
      const modesAt = () => [figures()];
      const first = propose({
        sizesMw,
        isStrict,
        modesAt,
        settings: { thresholds: [own], lostData: { onDelayS: 20 } },
      });
      const { alarms: settings } = parse(proposalYaml(first, "1/month"));
      expect(alarmsSchema.parse(settings)).toEqual(first.alarms);
      expect(settings.thresholds.at(-1)).toEqual(own);
      expect(first.lessSensitive).toHaveLength(proposed(first).filter((mw) => mw > 5).length);
      if (isStrict)
        for (const { bound, proposedThreshold } of first.bands) expect(proposedThreshold).toBeGreaterThanOrEqual(bound);
      const second = propose({ sizesMw, isStrict, modesAt, settings });
      expect([proposed(second), second.lessSensitive]).toEqual([proposed(first), []]);
    }),
    { numRuns: 20 },
  );
});

test("a site with more loud channels than there can be rules is told which are left", () => {
  const { alarms, warnings } = propose({ sizesMw: [1, ...Array(60).fill(20)], isStrict: true });
  expect(alarms.thresholds).toHaveLength(200);
  expect(warnings).toContainEqual(expect.stringContaining("and 34 more"));
});

test("the minutes round an alarm are not quiet, a data alarm spoils none, and spectral lines crowd out no mode", () => {
  const [summariser, updateAt] = [new Summariser(60), randomSite(1, 60)];
  const summaries = [];
  for (let time = 2; time <= 900; time += 2) {
    const update = updateAt(time);
    for (const { latest } of update.modes.slice(0, 36)) latest.nature = "forced";
    const alarms = [
      alarmRecord({ kind: "data", frequencyHz: null }),
      ...(time === 310 ? [alarmRecord({ reasons: ["low-damping", "sustained"] })] : []),
    ];
    summaries.push(...summariser.take({ ...update, alarms }));
  }
  const bands = [...summaries, ...summariser.unfinished()].filter(({ type }) => type === "bands");
  const quiet = (band) => bands.map(({ quietPeaks }) => (Number.isNaN(quietPeaks[band]) ? "-" : "q")).join("");
  expect([quiet(0), quiet(1)]).toEqual(["qqq--------qqqq", "qqq----qqqqqqqq"]);
  expect(summaries.flatMap(({ alarms = [] }) => alarms.map(({ cause }) => cause))).toEqual([
    "low-damping",
    "oscillation",
  ]);
  const count = (kind) => summaries[0].modes.filter((mode) => mode.kind === kind).length;
  expect([count("mode"), count("spectral-line")]).toEqual([24, 4]);
});

test("a forced oscillation is not also a mode for the seconds before it is recognised", () => {
  const [summariser, updateAt] = [new Summariser(), randomSite(1, 1)];
  for (let time = 2; time <= 40; time += 2) {
    const update = updateAt(time);
    if (time > 30) Object.assign(update.modes[0], { present: { trend: "steady" } }).latest.nature = "forced";
    summariser.take(update);
  }
  expect(summariser.unfinished()[0].modes).toMatchObject([{ kind: "forced", seenS: 40, damping: null }]);
});
