/**
 * Proposes low-damping levels for each lasting mode. The rule compares the upper end of the damping's interval with its
 * levels, so a level that this ordinarily falls under at some rate gives false alarms at that rate at most.
 */
import type { AlarmSettings } from "../../analysis/alarms/alarm";
import type { ThresholdRule } from "../../analysis/detection/thresholds";
import { rounded } from "../records";
import type { Aim } from "./amplitude-proposal";
import type { SiteStatistics } from "./site-statistics";

export interface DampingProposal {
  id: number;
  fromHz: number;
  toHz: number;
  /** The highest alert level that holds the rate by itself. */
  boundPct: number;
  /** Null where the levels stay as they are. */
  rule: Required<Pick<ThresholdRule, "fromHz" | "toHz" | "alertPct" | "alarmPct">> | null;
}

/** A mode's rule reaches this far beyond its usual frequencies. */
const MARGIN_SHARE = 0.05;
/** A mode with this much damping is healthy by any operator's criterion, however much more it usually has. */
const MAX_ALERT_PCT = 8;
const STEP_PCT = 0.5;
/** Bounds the rules, of which a configuration has only so many. Those that were seen longest come first. */
const MAX_MODES = 32;

export function proposeDamping(site: SiteStatistics, settings: AlarmSettings, aim: Aim): DampingProposal[] {
  const { alertPct, alarmPct } = settings.lowDamping;
  const groups = site.modes.all.filter(({ kind }) => kind === "mode").sort((a, b) => b.seenS - a.seenS);
  const lasting = groups.filter((group) => group.dampingLevelPct(1) !== null);
  const count = (aim.ratePerS * site.usedS) / lasting.length;
  const proposals = lasting.slice(0, MAX_MODES).flatMap((group) => {
    const usual = group.normal(site.usedS)?.frequencyHz;
    if (!usual) return [];
    const [fromHz, toHz] = [rounded((1 - MARGIN_SHARE) * usual.low, 3), rounded((1 + MARGIN_SHARE) * usual.high, 3)];
    const covers = (hz: number): boolean => hz >= fromHz && hz < toHz;
    // The rule applies to every mode in its range, so the worst damped of them decides.
    const neighbours = groups.filter((other) => {
      const range = other.normal(site.usedS)?.frequencyHz;
      return range && range.high >= fromHz && range.low < toHz;
    });
    const ownPct = Math.min(...neighbours.map((other) => other.dampingLevelPct(count) ?? Infinity));
    const boundPct = Math.min(
      ownPct,
      ...neighbours.map((other) => (lasting.includes(other) ? Infinity : other.minUpperPct)),
    );
    const stepped = (pct: number): number => Math.min(MAX_ALERT_PCT, STEP_PCT * Math.floor(pct / STEP_PCT));

    const alarms = site.alarms.filter(({ cause, frequencyHz }) => cause === "low-damping" && covers(frequencyHz));
    const mayLower = aim.isStrict || alarms.length > aim.ratePerS * site.analysedS;
    const isSetByUser = settings.thresholds.some(
      (rule) =>
        (rule.alertPct ?? rule.alarmPct) !== undefined && (rule.fromHz ?? 0) < toHz && (rule.toHz ?? Infinity) > fromHz,
    );
    // A passing estimate may stop a level from rising, but is too little reason to lower one.
    const levelPct =
      stepped(boundPct) > alertPct ? stepped(boundPct) : mayLower ? Math.min(alertPct, stepped(ownPct)) : alertPct;
    const isChanged = levelPct !== alertPct && !isSetByUser;
    const rule = isChanged ? { fromHz, toHz, alertPct: levelPct, alarmPct: Math.min(alarmPct, levelPct) } : null;
    return { id: group.id, fromHz, toHz, boundPct: rounded(Math.min(ownPct, Math.max(boundPct, alertPct)), 1), rule };
  });
  // A later rule wins, so where two overlap the lower level must come last.
  return proposals.sort(
    (a, b) => (b.rule?.alertPct ?? alertPct) - (a.rule?.alertPct ?? alertPct) || a.fromHz - b.fromHz,
  );
}
