/** The document of `modewatch baseline`: what is normal at a site, the thresholds that follow, and how far to trust them. */
import { shortList } from "../../../drivers/samples/input-error";
import type { AlarmSettings } from "../../analysis/alarms/alarm";
import { amountOf } from "../../analysis/alarms/message";
import type { ModeKind } from "../../analysis/modes/baseline/summary";
import { MIN_BLOCKS } from "../../numerics/upper-tail";
import { significant } from "../records";
import { type Aim, boundsOf, isBandRule, proposeAmplitudes, thresholdReader } from "./amplitude-proposal";
import { type DampingProposal, proposeDamping } from "./damping-proposal";
import { DAMPING_BLOCK_S, type NormalMode, type Range, rangeOf } from "./mode-groups";
import { LEVEL_STEPS_AN_OCTAVE, type SiteStatistics } from "./site-statistics";
import { type BandPoint, edgesOf } from "./trends";

export interface NormalBand extends Pick<BandPoint, "channel" | "fromHz" | "toHz" | "unit"> {
  level: Range | null;
  /** The largest amplitude of the time that was used. */
  peakAmplitude: number | null;
  /** The least threshold that holds the rate by itself. Null with too little history. */
  bound: number | null;
  presentThreshold: number;
  proposedThreshold: number;
}

export interface Baseline {
  v: 1;
  from: number;
  to: number;
  analysedS: number;
  alarmedS: number;
  /** The time from which the thresholds were learned. */
  usedS: number;
  alarmCount: number;
  falseAlarmsAYear: number;
  /** Whether the history is too short to have shown that rate. */
  isExtrapolated: boolean;
  modes: NormalMode[];
  forced: NormalMode[];
  spectralLines: NormalMode[];
  bands: NormalBand[];
  dampingLevels: DampingProposal[];
  /** The whole `alarms` section, with the released names. */
  alarms: AlarmSettings;
  /** Each way in which the proposal would miss what the present settings report. */
  lessSensitive: string[];
  warnings: string[];
}

const YEAR_S = 31_557_600;
/** With no event in three mean intervals, a rate is confirmed with 95% confidence. */
const CONFIRMING_INTERVALS = 3;
/** Load, and with it the noise and the damping, follows the week. */
const LOAD_CYCLE_S = 7 * 86_400;
/** What was listed for less of the time than this is not part of what is normal. */
const MIN_SEEN_PCT = 1;
const MAX_NAMED = 6;

export function lengthText(lengthS: number): string {
  const units: [string, number][] = [
    ["years", YEAR_S],
    ["days", 86_400],
    ["hours", 3600],
    ["minutes", 60],
  ];
  const [name, unitS] = units.find(([, eachS]) => lengthS >= 2 * eachS) ?? ["seconds", 1];
  return `${Number((lengthS / unitS).toFixed(lengthS < 10 * unitS ? 1 : 0))} ${name}`;
}

export function bandText({ fromHz, toHz }: Pick<BandPoint, "fromHz" | "toHz">): string {
  return toHz === null ? `above ${fromHz} Hz` : `${fromHz} to ${toHz} Hz`;
}

/** `request.ratePerS` is for the whole site. `maxRules` is the most that `alarms.thresholds` may hold. */
export function baselineOf(site: SiteStatistics, present: AlarmSettings, request: Aim, maxRules: number): Baseline {
  // The two rules share the rate equally.
  const aim = { ...request, ratePerS: request.ratePerS / 2 };
  const kept = present.thresholds.filter((rule) => !isBandRule(rule));
  const dampingLevels = proposeDamping(site, present, aim);
  const dampingRules = dampingLevels.flatMap(({ rule }) => rule ?? []).slice(0, maxRules - kept.length);
  const replaced = { ...present, thresholds: present.thresholds.filter(isBandRule) };
  const { floors, rules } = proposeAmplitudes(site, replaced, aim, maxRules - kept.length - dampingRules.length);
  const alarms = { ...present, swing: { ...present.swing, floors }, thresholds: [...rules, ...dampingRules, ...kept] };

  const statistics = site.bands;
  const [bounds, before, after] = [boundsOf(statistics, aim), thresholdReader(present), thresholdReader(alarms)];
  const bands = statistics.map((each, at): NormalBand => {
    const [steps, square, bound] = [rangeOf(each.levels), each.tail.max, bounds[at]];
    const levelOf = (step: number): number => significant(2 ** (step / LEVEL_STEPS_AN_OCTAVE));
    return {
      ...{ channel: each.channel.name, ...edgesOf(each.band), unit: each.channel.unit },
      level: steps && { median: levelOf(steps.median), low: levelOf(steps.low), high: levelOf(steps.high) },
      peakAmplitude: square === null ? null : significant(Math.sqrt(square)),
      bound: bound === null ? null : significant(bound),
      ...{ presentThreshold: before(each), proposedThreshold: after(each) },
    };
  });
  const normal = (kind: ModeKind): NormalMode[] =>
    site.modes.all
      .flatMap((group) => (group.kind === kind && group.normal(site.usedS)) || [])
      .filter(({ seenPct }) => seenPct >= MIN_SEEN_PCT)
      .sort((a, b) => a.frequencyHz.median - b.frequencyHz.median);

  const { from, to, analysedS, alarmedS, quietS: usedS } = site;
  const baseline: Baseline = {
    ...{ v: 1, from, to, analysedS, alarmedS, usedS, alarmCount: site.alarmCount },
    falseAlarmsAYear: significant(request.ratePerS * YEAR_S),
    isExtrapolated: usedS * request.ratePerS < CONFIRMING_INTERVALS,
    ...{ modes: normal("mode"), forced: normal("forced"), spectralLines: normal("spectral-line") },
    ...{ bands, dampingLevels, alarms, lessSensitive: lossesOf(bands, dampingLevels, present), warnings: [] },
  };
  baseline.warnings = [...historyWarnings(baseline, site, request), ...proposalWarnings(baseline, kept.length)];
  return baseline;
}

function lossesOf(bands: NormalBand[], levels: DampingProposal[], { lowDamping }: AlarmSettings): string[] {
  const amplitudes = bands
    .filter(({ presentThreshold, proposedThreshold }) => proposedThreshold > presentThreshold)
    .map(({ channel, unit, presentThreshold, proposedThreshold, ...band }) => {
      const was =
        presentThreshold > 0 ? `the threshold is now ${amountOf(presentThreshold, unit)}` : "it has no threshold now";
      return `${channel}, ${bandText(band)}: an oscillation under ${amountOf(proposedThreshold, unit)} would raise no alarm; ${was}`;
    });
  const dampings = levels.flatMap(({ rule }) => {
    if (!rule || rule.alertPct >= lowDamping.alertPct) return [];
    const effect =
      rule.alertPct > 0 ? `damping over ${rule.alertPct}% would raise nothing` : "low damping would never be reported";
    return `${bandText(rule)}: ${effect}; the alert level is now ${lowDamping.alertPct}%`;
  });
  return [...dampings, ...amplitudes];
}

function historyWarnings(
  { usedS, alarmedS, analysedS, isExtrapolated }: Baseline,
  site: SiteStatistics,
  { ratePerS }: Aim,
): string[] {
  const alarmed = `alarms were active for ${lengthText(alarmedS)} of ${lengthText(analysedS)}`;
  return [
    isExtrapolated &&
      `the thresholds are extrapolated: they rest on ${lengthText(usedS)} of data, and it takes ${lengthText(CONFIRMING_INTERVALS / ratePerS)} to show this rate`,
    usedS < LOAD_CYCLE_S && "the data covers less than a week, so it may lack the site's loudest hours",
    alarmedS > 0 &&
      (site.includesAlarms
        ? `${alarmed}, and that time counts as normal, so such an event would not alarm again`
        : `${alarmed}, and that time is left out; if they were false, the thresholds may still be too tight, and --include-alarms learns from them too`),
  ].filter((warning) => typeof warning === "string");
}

function proposalWarnings({ bands, modes, dampingLevels, alarms }: Baseline, keptRules: number): string[] {
  const named = (list: NormalBand[]): string =>
    shortList(
      list.map((band) => `${band.channel} ${bandText(band)}`),
      MAX_NAMED,
    );
  const unknown = bands.filter(({ bound }) => bound === null);
  const unbounded = bands.filter(({ bound, proposedThreshold }) => bound !== null && bound > proposedThreshold);
  const exposed = dampingLevels.filter(({ rule, boundPct }) => !rule && boundPct < alarms.lowDamping.alertPct);
  return [
    unknown.length > 0 && `fewer than ${MIN_BLOCKS} quiet periods give no threshold for ${named(unknown)}`,
    unbounded.length > 0 &&
      `ordinary movement may pass the threshold of ${named(unbounded)}; there the rate rests on the detector's test, which rejects noise, and --strict would raise the threshold`,
    exposed.length > 0 &&
      `ordinary estimates may fall under the alert level at ${shortList(exposed.map(bandText), MAX_NAMED)}; there the rate rests on the rule's other evidence, and --strict would lower the level`,
    modes.length > 0 &&
      dampingLevels.length === 0 &&
      `the low-damping levels stay as they are, since no mode was followed for ${lengthText(MIN_BLOCKS * DAMPING_BLOCK_S)} without an alarm`,
    keptRules > 0 && "the configuration's own rules in alarms.thresholds are kept and come last, so they win",
  ].filter((warning) => typeof warning === "string");
}
