/** The two-step method over one recording. It shares the pipeline's signals, and none of its tracking or alarms. */
import { InputError } from "../../drivers/samples/input-error";
import { DATED_FROM, type Sample } from "../../drivers/samples/layout";
import {
  LEAD_IN_S,
  MAX_WINDOW_S,
  type Refusal,
  type TwoStepFit,
  type TwoStepOptions,
  twoStep,
} from "../analysis/ringdown/two-step/method";
import { type ChannelRule, rulesForStream } from "../analysis/signals/channels/channel-rules";
import { WholeRecord } from "../analysis/signals/whole-record";
import { timeText } from "../reports/text";
import { bandNotes, dataWarnings, largeLosses } from "./left-out";
import type { NamedRecording } from "./replay";

/** At ten samples a second, this is a day of 20 channels or an hour of 500. */
const MAX_KEPT_VALUES = 20_000_000;
/** The filter needs this much data beyond the last instant that is fitted. */
const FILTER_MARGIN_S = 1.5;

/**
 * In a dated recording, a `from` or `to` that is too small to be a date counts seconds from the first row. Each warning
 * names the recording.
 */
export async function replayRingdown(
  recording: NamedRecording,
  rules: ChannelRule[],
  options: TwoStepOptions,
): Promise<{ result: TwoStepFit | Refusal; leftOut: string[]; warnings: string[] }> {
  const { name, layout, blocks } = recording;
  const ownRules = rulesForStream(rules, recording.streamName ?? name.replace(/^.*[\\/]/, ""));
  const record = new WholeRecord(layout, ownRules);
  let { from, to } = options;
  let [first, last] = [Number.NaN, Number.NaN];
  for await (const block of blocks) {
    if (block.length === 0) continue;
    if (Number.isNaN(first)) {
      first = block[0].time;
      [from, to] = [onAxis(from, first), onAxis(to, first)];
    }
    last = block[block.length - 1].time;
    pushBetween(record, block, (from ?? -Infinity) - MAX_WINDOW_S - LEAD_IN_S.from, (to ?? Infinity) + FILTER_MARGIN_S);
    if (record.size > MAX_KEPT_VALUES)
      throw new InputError(`${name}: too long to search at once; choose a part with --from and --to`);
  }
  const extent = `the recording runs from ${timeText(first)} to ${timeText(last)}`;
  if (from !== undefined && from >= last) throw new InputError(`${name}: --from is past the end; ${extent}`);
  if (to !== undefined && to <= first) throw new InputError(`${name}: --to is before the start; ${extent}`);
  if (from !== undefined && to !== undefined && to <= from) throw new InputError("--to must be later than --from");

  const stretches = record.finish();
  const { plan, channels } = record.track;
  const unmatched = ownRules.filter((rule) => !plan.appliedRules.has(rule));
  const problems = [
    ...bandNotes(layout.rateHz),
    ...plan.problems,
    ...unmatched.map((rule) => `channels[${rules.indexOf(rule)}]: nothing is named "${rule.match}"`),
  ];
  const result =
    channels.length > 0
      ? twoStep(stretches, { ...options, from: from === undefined ? from : Math.max(from, first), to })
      : { reason: "too few channels: there is none to analyse" };
  return {
    result,
    leftOut: largeLosses(name, recording, record.track.quality(), channels.length).sentences,
    warnings: [
      ...recording.warnings,
      ...dataWarnings(name, record.track.quality()),
      ...problems.map((problem) => `${name}: ${problem}`),
    ],
  };
}

function pushBetween(record: WholeRecord, block: Sample[], from: number, to: number): void {
  for (const sample of block) if (!(sample.time < from || sample.time > to)) record.push(sample);
}

function onAxis(time: number | undefined, firstRow: number): number | undefined {
  return time !== undefined && firstRow >= DATED_FROM && time < DATED_FROM ? firstRow + time : time;
}
