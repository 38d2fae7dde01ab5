/** Which changes of thresholds are so large that the page asks before it saves them. */
import type { AlarmSettings } from "../../analysis/alarms/alarm";
import { coversChannel, type Limits, type ThresholdRule, Thresholds } from "../../analysis/detection/thresholds";
import type { Channel } from "../../analysis/signals/channel";

/** Tuning seldom goes this far in one step, but a slipped digit or a wrong unit does. */
const LARGE_FACTOR = 3;
/** A damping limit that falls to this share hides most of the modes that it would have reported. */
const LARGE_DAMPING_SHARE = 0.5;
/** A delay of 0 changes by a large factor whatever is added, so it must also move by this much. */
const LEAST_DELAY_CHANGE_S = 10;

interface Figure<Settings> {
  label: string;
  unit: string;
  of(settings: Settings): number;
  isLarge(from: number, to: number): boolean;
}

/** A negative or missing value is left for the server to refuse. */
function isLargeFactor(from: number, to: number): boolean {
  const [low, high] = [Math.min(from, to), Math.max(from, to)];
  return low >= 0 && high > 0 && high >= LARGE_FACTOR * low * (1 - Number.EPSILON);
}
const isLargeCut = (from: number, to: number): boolean => to >= 0 && to < from && to <= LARGE_DAMPING_SHARE * from;
const isLargeDelay = (from: number, to: number): boolean =>
  isLargeFactor(from, to) && Math.abs(to - from) >= LEAST_DELAY_CHANGE_S;

const AMPLITUDES = [
  ["Active power", "powerMw", " MW"],
  ["Reactive power", "reactiveMvar", " Mvar"],
  ["Frequency", "frequencyMhz", " mHz"],
  ["Voltage", "voltagePct", "%"],
  ["Other signals'", "signal", ""],
] as const;

/** The figures that a rule can set. */
const LIMITS: Figure<Limits>[] = [
  ...AMPLITUDES.map(([name, key, unit]) => ({
    ...{ label: `${name} threshold`, unit, isLarge: isLargeFactor },
    of: ({ floors }: Limits) => floors[key],
  })),
  { label: "Alarm factor", unit: "", of: ({ alarmFactor }) => alarmFactor, isLarge: isLargeFactor },
  { label: "Ambient factor", unit: "", of: ({ ambientFactor }) => ambientFactor, isLarge: isLargeFactor },
  { label: "Damping limit for an alert", unit: "%", of: ({ alertPct }) => alertPct, isLarge: isLargeCut },
  { label: "Damping limit for an alarm", unit: "%", of: ({ alarmPct }) => alarmPct, isLarge: isLargeCut },
];

const DELAYED = [
  ["oscillations", "swing"],
  ["low damping", "lowDamping"],
  ["lost data", "lostData"],
] as const;

const OTHERS: Figure<AlarmSettings>[] = [
  { label: "Minimum prominence", unit: "", of: ({ lowDamping }) => lowDamping.minProminence, isLarge: isLargeFactor },
  ...DELAYED.flatMap(([name, key]): Figure<AlarmSettings>[] => [
    { label: `On-delay for ${name}`, unit: " s", of: (settings) => settings[key].onDelayS, isLarge: isLargeDelay },
    { label: `Off-delay for ${name}`, unit: " s", of: (settings) => settings[key].offDelayS, isLarge: isLargeDelay },
  ]),
];

/** One phrase for each large change. A rule is judged by its effect, whether it was added, edited, moved or removed. */
export function largeChanges(before: AlarmSettings, after: AlarmSettings): string[] {
  const general = phrases(LIMITS, defaultsOf(before), defaultsOf(after));
  const [former, next] = [before, after].map((settings) => new Thresholds(defaultsOf(settings), settings.thresholds));
  const at = (channel: Channel, hz: number): string[] => phrases(LIMITS, former.at(channel, hz), next.at(channel, hz));
  const rules = [...before.thresholds, ...after.thresholds];
  // A pattern matches itself, so it stands for the channels that it picks. The empty name stands for all others.
  const anyChannel = channelNamed("");
  const named = [...new Set(rules.flatMap(({ channel }) => channel ?? []))].map(channelNamed);
  const local = [anyChannel, ...named].flatMap((channel) => {
    const ownAt = (hz: number): string[] => {
      const said = channel === anyChannel ? general : at(anyChannel, hz);
      return at(channel, hz).filter((phrase) => !said.includes(phrase));
    };
    const own = rules.filter((rule) => coversChannel(rule, channel));
    return spansOf(own, ownAt).map((span) => `${span.phrase}${scopeText(channel, span)}`);
  });
  return [...general, ...phrases(OTHERS, before, after), ...local];
}

interface Span {
  phrase: string;
  fromHz: number;
  toHz: number;
}

/** The limits are constant between the rules' edges. Neighbouring bands with the same change are joined. */
function spansOf(rules: ThresholdRule[], phrasesAt: (hz: number) => string[]): Span[] {
  const edges = rules.flatMap(({ fromHz = 0, toHz = Infinity }) => [fromHz, toHz]);
  const edgesHz = [...new Set(edges)].sort((a, b) => a - b);
  const spans: Span[] = [];
  for (const [index, fromHz] of edgesHz.slice(0, -1).entries()) {
    for (const phrase of phrasesAt(fromHz)) {
      const below = spans.findLast((span) => span.phrase === phrase && span.toHz === fromHz);
      if (below) below.toHz = edgesHz[index + 1];
      else spans.push({ phrase, fromHz, toHz: edgesHz[index + 1] });
    }
  }
  return spans;
}

function scopeText({ name }: Channel, { fromHz, toHz }: Span): string {
  const band = toHz < Infinity ? `, at ${fromHz} to ${toHz} Hz` : fromHz > 0 ? `, above ${fromHz} Hz` : "";
  return `${name && `, on ${name}`}${band}` || ", by a rule";
}

function phrases<Settings>(figures: Figure<Settings>[], before: Settings, after: Settings): string[] {
  return figures
    .filter(({ of, isLarge }) => isLarge(of(before), of(after)))
    .map(({ label, unit, of }) => `${label} from ${of(before)}${unit} to ${of(after)}${unit}`);
}

function defaultsOf({ swing, lowDamping }: AlarmSettings): Limits {
  return { ...swing, ...lowDamping };
}

function channelNamed(name: string): Channel {
  return { name, kind: "signal", unit: "" };
}
