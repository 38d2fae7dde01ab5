/**
 * Proposes amplitude thresholds. An oscillation alarms only if it passes the detector's test and its amplitude is over
 * the threshold, so a threshold that the ordinary amplitude passes at some rate gives false alarms at that rate at most.
 */
import type { AlarmSettings } from "../../analysis/alarms/alarm";
import { type AmplitudeThresholds, DEFAULT_AMPLITUDE_THRESHOLDS } from "../../analysis/detection/amplitude-thresholds";
import { BANDS } from "../../analysis/detection/band-energy";
import { SAME_OSCILLATION_SHARE } from "../../analysis/detection/oscillation";
import { type ThresholdRule, Thresholds } from "../../analysis/detection/thresholds";
import { CHANNEL_KINDS, type ChannelKind } from "../../analysis/signals/channel";
import type { Range } from "./mode-groups";
import type { BandStatistics, SiteStatistics } from "./site-statistics";

export interface Aim {
  /** The false alarms that one rule may raise in a second, over the whole site. */
  ratePerS: number;
  /** Whether to make the monitor less sensitive even where the history shows no need. */
  isStrict: boolean;
}

const KEY_OF_KIND: Record<ChannelKind, keyof AmplitudeThresholds> = {
  power: "powerMw",
  reactive: "reactiveMvar",
  frequency: "frequencyMhz",
  voltage: "voltagePct",
  signal: "signal",
};

/** The meter's filters read up to 10% low between them, and as much again between their readings. */
const METER_MARGIN = 1.25;
/** Under this share of the default, an oscillation is real but harmless, and an alarm for it would be a nuisance. */
const LEAST_SHARE_OF_DEFAULT = 0.1;
const ROUND_FIGURES = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];
/** A channel gets a rule of its own if that at least halves its threshold. Only the best few do, to keep the list short. */
const OWN_RULE = { leastGain: 2, most: 12 };
/** A lasting mode that noise drives has crests of this many times its amplitude, and a crest may pass the detector's test. */
const LOUD_MODE = { seenPct: 50, crestFactor: 3 };
/** The band of the electromechanical modes, whose thresholds become the site's general ones. */
const MAIN_BAND = 1;

/** The lowest band's rule starts at zero, since the detector may measure an oscillation just under its edge. */
function rangeOfBand(band: number): Pick<ThresholdRule, "fromHz" | "toHz"> {
  const { lowHz, highHz } = BANDS[band];
  return { ...(band > 0 && { fromHz: lowHz }), ...(Number.isFinite(highHz) && { toHz: highHz }) };
}

/** The detector may measure a mode near a band's edge on either side of it. */
function isNear({ low, high }: Range, band: number): boolean {
  const reach = 1 + SAME_OSCILLATION_SHARE;
  return high * reach >= BANDS[band].lowHz && low / reach < BANDS[band].highHz;
}

/** Whether a rule has the form that this file gives, so that a new proposal replaces it. */
export function isBandRule({ channel: _channel, fromHz, toHz, floors, ...others }: ThresholdRule): boolean {
  const isBand = BANDS.some((_, band) => rangeOfBand(band).fromHz === fromHz && rangeOfBand(band).toHz === toHz);
  return isBand && floors !== undefined && Object.keys(others).length === 0;
}

function roundedUp(value: number): number {
  if (value === 0) return 0;
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number(((ROUND_FIGURES.find((figure) => figure * decade >= value) ?? 10) * decade).toPrecision(2));
}

/** Reads the lowest threshold that some settings give in a channel's band. */
export function thresholdReader({ swing, lowDamping, thresholds }: AlarmSettings): (band: BandStatistics) => number {
  const limits = new Thresholds({ ...swing, ...lowDamping }, thresholds);
  // Of a mean of 100, a voltage's threshold is its percentage.
  const recent = Float64Array.of(100);
  return ({ channel, band }) =>
    Number(limits.lowestAmplitudeThreshold(channel, BANDS[band].lowHz, BANDS[band].highHz, recent).toPrecision(12));
}

/** Each band of each channel gets an equal share of the rate. */
export function boundsOf(bands: BandStatistics[], { ratePerS }: Aim): (number | null)[] {
  return bands.map(({ tail, watchedS }) => {
    const square = tail.levelPassed((ratePerS * watchedS) / bands.length);
    return square === null ? null : METER_MARGIN * Math.sqrt(square);
  });
}

/** `maxRules` is the room for rules. The settings' own rules must all be band rules. */
export function proposeAmplitudes(
  site: SiteStatistics,
  settings: AlarmSettings,
  aim: Aim,
  maxRules: number,
): { floors: AmplitudeThresholds; rules: ThresholdRule[] } {
  const { bands, alarms } = site;
  const [bounds, presentOf] = [boundsOf(bands, aim), thresholdReader(settings)];
  const loudModes = site.modes.all.flatMap((group) => {
    const mode = group.kind === "mode" ? group.normal(site.usedS) : null;
    if (!mode || mode.seenPct < LOUD_MODE.seenPct) return [];
    const isOver = (each: BandStatistics): boolean =>
      each.channel.name === mode.channel &&
      each.channel.unit === mode.unit &&
      isNear(mode.frequencyHz, each.band) &&
      LOUD_MODE.crestFactor * mode.amplitude.high > presentOf(each);
    return bands.some(isOver) ? mode : [];
  });
  // Noise over the threshold is no reason to give up sensitivity, unless something in the band can pass the detector's test.
  const mayRaise = BANDS.map((_, band) => {
    const { fromHz = 0, toHz = Infinity } = rangeOfBand(band);
    const own = alarms.filter(
      ({ cause, frequencyHz }) => cause === "oscillation" && frequencyHz >= fromHz && frequencyHz < toHz,
    );
    const hasLoudMode = loudModes.some(({ frequencyHz }) => isNear(frequencyHz, band));
    return aim.isStrict || hasLoudMode || own.length > aim.ratePerS * site.analysedS;
  });
  const wishes = bands.flatMap((statistics, at) => {
    // A channel that never moved says nothing of what it will do in service.
    if (statistics.levels.quantile(0.5) === -Infinity) return [];
    const { channel, band } = statistics;
    const [bound, present] = [bounds[at], presentOf(statistics)];
    const least = Math.min(present, LEAST_SHARE_OF_DEFAULT * DEFAULT_AMPLITUDE_THRESHOLDS[KEY_OF_KIND[channel.kind]]);
    const fitted = bound === null ? present : roundedUp(Math.max(least, bound));
    // A plain signal has no threshold until it is given one.
    return { channel, band, present, value: mayRaise[band] || present === 0 ? fitted : Math.min(present, fitted) };
  });

  // A band's common threshold suits every channel that needs no raise, so that one loud channel blinds no other.
  const commonOf = (kind: ChannelKind, band: number): number | null => {
    const own = wishes.filter((wish) => wish.channel.kind === kind && wish.band === band);
    const unraised = own.filter(({ value, present }) => value <= present).map(({ value }) => value);
    if (own.length === 0) return null;
    return unraised.length > 0 ? Math.max(...unraised) : Math.min(...own.map(({ value }) => value));
  };
  const floors = { ...settings.swing.floors };
  const common = BANDS.map((): Partial<AmplitudeThresholds> => ({}));
  for (const kind of CHANNEL_KINDS) {
    const key = KEY_OF_KIND[kind];
    floors[key] = commonOf(kind, MAIN_BAND) ?? floors[key];
    for (const band of BANDS.keys()) {
      const value = commonOf(kind, band);
      if (value !== null && value !== floors[key]) common[band][key] = value;
    }
  }
  const bandRules = common.flatMap((own, band) =>
    Object.keys(own).length > 0 ? { ...rangeOfBand(band), floors: own } : [],
  );

  const ranked = wishes
    .map((wish) => {
      const key = KEY_OF_KIND[wish.channel.kind];
      return { ...wish, key, shared: common[wish.band][key] ?? floors[key] };
    })
    .sort((a, b) => b.value / b.shared - a.value / a.shared || 0);
  const isNeeded = ({ value, shared, present }: (typeof ranked)[0]): boolean =>
    value > shared || (value < shared && shared > present);
  const worthwhile = ranked.filter(
    (wish) => !isNeeded(wish) && wish.shared > 0 && wish.shared >= OWN_RULE.leastGain * wish.value,
  );
  const needed = ranked.filter(isNeeded);
  // The rules of an earlier proposal count too, or each new one would add as many again.
  const room = Math.max(0, OWN_RULE.most - needed.filter(({ value, shared }) => value < shared).length);
  const channelRules = [...needed, ...worthwhile.reverse().slice(0, room)]
    .slice(0, Math.max(0, maxRules - bandRules.length))
    .sort((a, b) => a.band - b.band || a.channel.name.localeCompare(b.channel.name))
    .map(({ channel, band, key, value }) => ({
      channel: channel.name,
      ...rangeOfBand(band),
      floors: { [key]: value },
    }));
  return { floors, rules: [...bandRules, ...channelRules].slice(0, maxRules) };
}
