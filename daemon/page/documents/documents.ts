/** What the page is given, by a gateway or inside a report. */
import type { AlarmSettings } from "../../analysis/alarms/alarm";
import type { BoardAlarm } from "../../analysis/alarms/board";
import type { LineFlow } from "../../analysis/diagnosis/source";
import type { Analysis } from "../../offline/analysis";
import type { RingdownReport } from "../../offline/ringdown-report";
import type { SitesAnalysis } from "../../offline/sites";
import type { NormalMode } from "../../reports/baseline/mode-groups";
import type { Payloads, ThresholdsAuthor } from "../../reports/mqtt/topics";
import type { Mode } from "../../reports/records";

export type SiteEvent = Payloads["events"];

export interface Trace {
  channel: string;
  unit: string;
  start: number;
  rateHz: number;
  /** Null where data is missing. */
  values: (number | null)[];
}

/** A channel over a whole recording. Each value is the mean of a slot of time, and has that slot's extremes. */
export interface WholeTrace extends Trace {
  lows: Trace["values"];
  highs: Trace["values"];
}

export interface Spectrogram {
  channel: string;
  unit: string;
  start: number;
  stepS: number;
  binHz: number;
  bins: number;
  /** `top` is the amplitude of the highest cell. The scale runs from there down by `rangeDb`. */
  top: number;
  rangeDb: number;
  /** Base64 of one byte a cell, column after column: 0 where data is missing, and else 1 to 255. */
  cells: string;
}

/** One estimate. An outlier, which DBSCAN joined to no mode, has no id. */
export type TrendPoint = [
  time: number,
  modeId: number | null,
  frequencyHz: number,
  dampingPct: number | null,
  lowPct: number | null,
  highPct: number | null,
  amplitude: number,
  unit: string,
  spectralLine: 0 | 1,
];

/** The mean energy flows over one period of time in which an oscillation lasted. */
export interface FlowPeriod {
  from: number;
  to: number;
  frequencyHz: number;
  lines: LineFlow[];
}

export interface Trends {
  v: 1;
  points: TrendPoint[];
  /** Each recent mode at its largest amplitude, so that a mode which is no longer tracked still has a shape. */
  peaks: Mode[];
  flows: FlowPeriod[];
}

/** What has lately been normal for each mode. */
export interface ModeBaselines {
  v: 1;
  /** The time without an alarm that the figures rest on. */
  usedS: number;
  modes: NormalMode[];
}

export interface GatewayOverview {
  v: 1;
  kind: "gateway";
  site: string;
  version: string;
  time: number | null;
  /** Real time since the last update, or null before the first. */
  ageS: number | null;
  isAdvancing: boolean;
  channelCount: number;
  modes: Mode[];
  alarms: BoardAlarm[];
  limits: { alertPct: number; alarmPct: number };
  links: {
    name: string;
    state: string;
    problem: string | null;
    silentS: number;
    badFrames: number;
    missingSamples: number;
  }[];
  /** Null without a broker. */
  uplink: { connected: boolean; queuedEvents: number } | null;
  lagS: number;
  problems: string[];
  notes: string[];
}

export interface ThresholdsDocument {
  v: 1;
  thresholds: AlarmSettings;
  /** The thresholds in the configuration file. */
  configured: AlarmSettings;
  /** The last change, while the thresholds in force are not the file's. Its time is the host's. */
  lastChange: (ThresholdsAuthor & { time: number }) | null;
}

export interface RecordingReport {
  v: 1;
  kind: "recording";
  title: string;
  version: string;
  analysis: Analysis;
  trends: Trends;
  /** The channels with the largest amplitudes, up to the time of the peak. The keys are "mode ID" and "alarm ID". */
  traces: Record<string, Trace[]>;
  wholeTraces: WholeTrace[];
  spectrograms: Spectrogram[];
  events: SiteEvent[];
  thresholds: AlarmSettings;
}

/** A channel with its drift removed, and the sum of its fitted modes. */
export interface FitCurve {
  measured: Trace;
  fitted: Trace["values"];
}

export interface StudyReport {
  v: 1;
  kind: "ringdown";
  version: string;
  report: RingdownReport;
  /** One list for each of the report's first ringdowns. Later ringdowns have no curves. */
  curves: FitCurve[][];
}

export interface SitesReport {
  v: 1;
  kind: "sites";
  version: string;
  analysis: SitesAnalysis;
}

export type Report = RecordingReport | StudyReport | SitesReport;
