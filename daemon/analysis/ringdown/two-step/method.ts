/** The two-step method of Papadopoulos et al. over one whole record: each channel's modes, then groups of channels. */
import { shortList } from "../../../../drivers/samples/input-error";
import { maxBy, median, sum } from "../../../numerics/statistics";
import type { Estimate } from "../../estimators/estimate";
import { leadingSightings } from "../../estimators/leading-sightings";
import { MIN_PENCIL_WINDOW_S, PENCIL_WINDOW_S } from "../../estimators/pencil";
import { type Observation, observationOf } from "../../modes/observation";
import { type Window, windowEnd } from "../../signals/channel";
import { between, lengthOfS } from "../../signals/whole-record";
import { DEFAULT_GROUP_COUNT, type Group, groupsOf, isSameFrequency, leastDamped } from "../groups";
import { type Background, backgroundOver, CERTAIN_PURITY } from "./background";
import { believedModes, type ChannelFit, criticalMode, fitChannel } from "./channel-fit";
import { atLowestOrder, type CommonFit, fitAfter, fitOf, purityOf, windowFrom, withoutDeadTail } from "./common-fit";
import { findDisturbances, largestDisturbance, type RecordedDisturbance } from "./disturbances";
import { findLateGrowth, laterSpans } from "./late-growth";

export interface TwoStepOptions {
  /** On the record's own time axis. */
  from?: number;
  to?: number;
  windowS?: number;
  groupCount?: number;
}

export interface TwoStepFit {
  /** Null if no disturbance was detected, or `from` was given. */
  onset: number | null;
  /** The onsets of the other disturbances that were detected. */
  otherOnsets: number[];
  /** What was fitted. */
  window: Window;
  start: number;
  end: number;
  r2: number;
  modes: Observation[];
  channels: ChannelFit[];
  groups: Group[];
  warnings: string[];
}

/** Why a record yields nothing. */
export interface Refusal {
  reason: string;
}

/** The cost of a fit rises with the cube of its length. */
export const MAX_WINDOW_S = 60;
/**
 * The background is measured over these seconds before a disturbance. The last second is left out, because the
 * resampler's filter already shows the disturbance there.
 */
export const LEAD_IN_S = { from: 60, to: 1 };
/** A record this long is mostly background, unless its oscillation never dies away. */
const MIN_SELF_BACKGROUND_S = 60;
const POOR_R2 = 0.9;
const SHOWN_NAMES = 6;

export function twoStep(record: Window[], options: TwoStepOptions = {}): TwoStepFit | Refusal {
  return fitRecord(record, options, false);
}

/** `grewFromNoise` says that `from` is where an oscillation was found to grow, with no disturbance before it. */
function fitRecord(record: Window[], options: TwoStepOptions, grewFromNoise: boolean): TwoStepFit | Refusal {
  const { from, to } = options;
  const stretches = (to === undefined ? record : record.map((stretch) => between(stretch, stretch.start, to))).filter(
    (stretch) => lengthOfS(stretch) > 0,
  );
  const disturbances = findDisturbances(stretches);
  const choice =
    from === undefined ? chooseLargest(disturbances, options) : chooseFrom(from, stretches, disturbances, options);
  if ("reason" in choice) return choice;

  const { disturbance } = choice;
  const isLong = sum(stretches.map(lengthOfS)) >= MIN_SELF_BACKGROUND_S;
  const leadIn = backgroundOver(
    disturbance?.seen
      ? [between(disturbance.stretch, disturbance.time - LEAD_IN_S.from, disturbance.time - LEAD_IN_S.to)]
      : [],
  );
  const overall = backgroundOver(isLong ? stretches : []);
  const usual: Background = (channel, frequencyHz) => {
    const before = leadIn(channel, frequencyHz);
    return Number.isNaN(before) ? overall(channel, frequencyHz) : before;
  };

  const common = atLowestOrder(choice.fit);
  const { window } = common;
  const modes = believedModes(common.estimates, leadIn);
  // With only one channel, the common fit is that channel's own fit, and cannot confirm it.
  const confirmed = window.channels.length > 1 ? modes : [];
  const nextOnset =
    disturbances.find(({ seen, time }) => seen && time > window.start)?.time ?? Number.POSITIVE_INFINITY;
  const spans = laterSpans(stretches, window.start, nextOnset - LEAD_IN_S.to, options.windowS ?? PENCIL_WINDOW_S);
  const isUnprompted = from === undefined && !disturbance?.seen;
  const isCertain = modes.some((mode) => purityOf(mode) >= CERTAIN_PURITY);
  const isNoise =
    modes.length === 0 || (isUnprompted && !isCertain && believedModes(common.estimates, overall).length === 0);

  // When an oscillation has barely risen above the noise, much of that noise passes the energy filter.
  const besideGrowth: Background = (channel, frequencyHz) =>
    modes.length > 0 && isSameFrequency(modes[0], { frequencyHz }) ? Number.NaN : usual(channel, frequencyHz);
  const channels = window.channels.map((_, position): ChannelFit => {
    const fit = fitChannel(window, position, grewFromNoise ? besideGrowth : leadIn, confirmed);
    if (!isNoise && (leastDamped(fit.modes)?.dampingPct ?? 0) < 0) return fit;
    const firstAmplitude = fit.modes[0]?.sightings[0].amplitude ?? 0;
    return { ...fit, lateGrowth: findLateGrowth(spans, position, firstAmplitude, usual) };
  });
  if (isNoise) {
    // An oscillation that grows out of the noise has no disturbance, so the fit starts at the window in which it first
    // shows.
    const growsFrom = from === undefined ? commonestGrowthStart(channels) : undefined;
    if (growsFrom !== undefined)
      return fitRecord(record, { ...options, from: growsFrom, windowS: options.windowS ?? PENCIL_WINDOW_S }, true);
    return { reason: noRingdownReason(isUnprompted, disturbances, disturbance) };
  }

  const [groups, groupWarnings] = grouped(channels, options.groupCount ?? DEFAULT_GROUP_COUNT);
  const end = windowEnd(window);
  return {
    onset: from === undefined && disturbance?.seen ? disturbance.time : null,
    otherOnsets: disturbances.filter((other) => other.seen && other !== disturbance).map((other) => other.time),
    window,
    start: window.start,
    end,
    r2: common.r2,
    modes: modes.map((mode) => observed(mode, end)),
    channels,
    groups,
    warnings: [
      ...(grewFromNoise
        ? ["no disturbance was found, so the fit starts where an oscillation grows out of the noise"]
        : []),
      ...(isUnprompted && !isCertain && !isLong
        ? ["no disturbance was seen and the oscillation is not clean, so its modes may be ambient noise"]
        : []),
      ...(nextOnset < end
        ? ["a disturbance occurs inside the window, so its modes are not those of a free oscillation"]
        : []),
      ...(common.r2 < POOR_R2
        ? [`the common modes explain only ${Math.round(100 * common.r2)}% of the oscillation`]
        : []),
      ...groupWarnings,
    ],
  };
}

interface Choice {
  /** The disturbance that the window follows, if there is one. */
  disturbance: RecordedDisturbance | undefined;
  fit: CommonFit;
}

function chooseLargest(disturbances: RecordedDisturbance[], { to, windowS }: TwoStepOptions): Choice | Refusal {
  const roomS = ({ time, seen, freeUntil }: RecordedDisturbance): number => freeUntil - time - (seen ? 1 : -0.1);
  const disturbance = largestDisturbance(
    disturbances.filter((candidate) => roomS(candidate) >= MIN_PENCIL_WINDOW_S - 0.05),
  );
  if (!disturbance) return tooFewSamples(disturbances.reduce((most, candidate) => Math.max(most, roomS(candidate)), 0));
  if (to === undefined && windowS === undefined)
    return { disturbance, fit: withoutDeadTail(fitAfter(disturbance, PENCIL_WINDOW_S)) };
  return { disturbance, fit: fitAfter(disturbance, windowS ?? firstWindowS(disturbance.time, to)) };
}

function chooseFrom(
  from: number,
  stretches: Window[],
  disturbances: RecordedDisturbance[],
  options: TwoStepOptions,
): Choice | Refusal {
  const windowS = options.windowS ?? firstWindowS(from, options.to);
  const windows = stretches.map((stretch) => windowFrom(stretch, from, from + windowS));
  const window = maxBy(windows, lengthOfS);
  if (!window || lengthOfS(window) < MIN_PENCIL_WINDOW_S) return tooFewSamples(window ? lengthOfS(window) : 0);
  const disturbance = disturbances.findLast(
    ({ seen, time }) => seen && time <= from + LEAD_IN_S.to && time > from - MAX_WINDOW_S,
  );
  return { disturbance, fit: fitOf(window) };
}

/** If `to` is given, the window reaches it, unless that would be too long for one fit. */
function firstWindowS(from: number, to: number | undefined): number {
  return to !== undefined && to - from <= MAX_WINDOW_S ? to - from : PENCIL_WINDOW_S;
}

/** Takes the growing mode that most channels show, and returns the median of the times at which they first show it. */
function commonestGrowthStart(channels: ChannelFit[]): number | undefined {
  const growths = channels.flatMap(({ lateGrowth }) => lateGrowth ?? []);
  const families = growths.map((mode) => growths.filter((other) => isSameFrequency(mode, other)));
  const family = maxBy(families, (members) => members.length);
  return family && median(family.map((mode) => mode.from));
}

function tooFewSamples(haveS: number): Refusal {
  return {
    reason: `too few samples: a fit needs ${MIN_PENCIL_WINDOW_S} s of free oscillation without a gap, and there are ${haveS.toFixed(1)} s once the filter has trimmed both ends`,
  };
}

function noRingdownReason(
  isUnprompted: boolean,
  disturbances: RecordedDisturbance[],
  chosen: RecordedDisturbance | undefined,
): string {
  if (!isUnprompted) return "no mode stands out from the noise in the window; try another with --from and --to";
  return disturbances.some(
    (disturbance) => disturbance.seen && disturbance !== chosen && disturbance.size > (chosen?.size ?? 0),
  )
    ? `too few samples: a fit needs ${MIN_PENCIL_WINDOW_S} s of free oscillation after the disturbance`
    : "no disturbance was found, and the record does not begin with a ringdown; name its start with --from";
}

function observed(mode: Estimate, time: number): Observation {
  const nature = mode.dampingPct > 0 ? "natural" : "undetermined";
  return observationOf(mode, leadingSightings(mode)[0], { time, method: "pencil", basis: "ringdown", nature });
}

/** The groups, and any warnings about them. */
function grouped(channels: ChannelFit[], count: number): [Group[], string[]] {
  const members = channels.flatMap((fit) => {
    const mode = criticalMode(fit);
    return mode ? [{ channel: fit.channel.name, frequencyHz: mode.frequencyHz, dampingPct: mode.dampingPct }] : [];
  });
  const groups = groupsOf(members, count);
  const silent = channels.filter((fit) => !criticalMode(fit)).map((fit) => fit.channel.name);
  const warnings: string[] = [];
  if (silent.length > 0) warnings.push(`in no group, having no clear mode: ${shortList(silent, SHOWN_NAMES)}`);
  if (groups.length === 0)
    warnings.push(`too few channels for groups: ${members.length} with a mode, and --groups is ${count}`);
  const alike = groups.flatMap((group, rank) => (group.distinct ? [] : rank + 1));
  if (alike.length > 0)
    warnings.push(
      `groups ${alike.join(", ").replace(/, (\d+)$/, " and $1")} do not differ, so their split means nothing`,
    );
  return [groups, warnings];
}
