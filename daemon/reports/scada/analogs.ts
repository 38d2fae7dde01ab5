/** The analog points. Their order is a public contract, set out in docs/reference/scada.md: add at the end, and move none. */
import type { PointValue } from "../../../drivers/scada/points";
import { calling } from "../../analysis/alarms/annunciator";
import type { BoardAlarm } from "../../analysis/alarms/board";
import { BANDS } from "../../analysis/detection/band-energy";
import type { Mode } from "../records";
import {
  highestPriorityOf,
  leastDampedFirst,
  levelCode,
  MODE_SLOTS,
  NATURES,
  type Panel,
  unacknowledgedCount,
  unitCode,
} from "./panel";

export interface PointSettings {
  modes: { name: string; fromHz: number; toHz: number }[];
  /** A line's number is its place in this list, from 1. */
  lines: string[];
  deadbands: { frequencyHz: number; dampingPct: number; amplitudePct: number };
}

interface Measure {
  unit: string;
  /** What it is multiplied by where a protocol carries integers. */
  scale: number;
  /** A change makes an event only if it is larger than both of these. */
  deadband: { absolute: number; share: number };
}

/** What the points are read from, worked out once for all of them. */
interface View {
  panel: Panel;
  alarm: BoardAlarm | undefined;
  modes: Mode[];
}

export interface AnalogPoint extends Measure {
  name: string;
  /** Null or undefined where it is not known. */
  read(view: View): number | null | undefined;
  /** It is known with or without data. */
  isAlwaysCurrent?: boolean;
}

const TRENDS = [null, "decaying", "steady", "growing"];

export function analogPoints({ modes, lines, deadbands }: PointSettings): AnalogPoint[] {
  const measure = (unit: string, scale: number, absolute: number, share = 0): Measure => ({
    unit,
    scale,
    deadband: { absolute, share },
  });
  const [hertz, percent, code] = [
    measure("Hz", 1000, deadbands.frequencyHz),
    measure("%", 100, deadbands.dampingPct),
    measure("", 1, 0),
  ];
  // A change of less than one count would be no change at a master that takes integers.
  const size = (unit: string): Measure => measure(unit, 100, 0.01, deadbands.amplitudePct / 100);
  const ofAlarm = (
    name: string,
    own: Measure,
    read: (alarm: BoardAlarm) => number | null | undefined,
    none?: number,
  ): AnalogPoint => ({
    ...{ name: `Oscillation ${name}`, ...own },
    read: ({ alarm }) => (alarm ? read(alarm) : none),
  });
  const slot = (name: string, modeOf: (view: View) => Mode | undefined): AnalogPoint[] => {
    const point = (what: string, own: Measure, read: (mode: Mode) => number | null): AnalogPoint => ({
      ...{ name: `${name} ${what}`, ...own },
      read(view) {
        const mode = modeOf(view);
        return mode && read(mode);
      },
    });
    return [
      point("frequency", hertz, (mode) => mode.frequencyHz),
      point("damping", percent, (mode) => mode.dampingPct),
      point("damping, lower bound", percent, (mode) => mode.dampingLowPct),
      point("damping, upper bound", percent, (mode) => mode.dampingHighPct),
      point("amplitude", size("its unit"), (mode) => mode.amplitude),
      point("unit", code, (mode) => unitCode(mode.unit)),
    ];
  };
  return [
    ofAlarm("frequency", hertz, (alarm) => alarm.frequencyHz),
    ofAlarm("damping", percent, (alarm) => alarm.dampingPct),
    ofAlarm("amplitude", size("its unit"), (alarm) => alarm.amplitude),
    ofAlarm("unit", code, (alarm) => unitCode(alarm.unit), 0),
    ofAlarm("level", code, levelCode, 0),
    ofAlarm("trend", code, (alarm) => TRENDS.indexOf(alarm.trend), 0),
    ofAlarm("nature", code, (alarm) => NATURES.indexOf(alarm.nature), 0),
    ofAlarm("peak amplitude", size("its unit"), (alarm) => alarm.peakAmplitude),
    ofAlarm("source", code, sourceCode, 0),
    ofAlarm(
      "source line",
      code,
      ({ source }) => 1 + lines.findIndex((line) => line.toLowerCase() === source?.line.toLowerCase()),
      0,
    ),
    ofAlarm("source confidence", measure("", 100, 0.1), (alarm) => (alarm.source ?? alarm.localSource)?.confidence),
    ofAlarm("id", code, (alarm) => alarm.id, 0),
    { name: "Active oscillations", ...code, read: ({ panel }) => calling(panel.alarms, "alert").length },
    { name: "Unacknowledged alarms", ...code, read: ({ panel }) => unacknowledgedCount(panel), isAlwaysCurrent: true },
    ...["MW", "mHz"].flatMap((unit) =>
      BANDS.map(({ lowHz, highHz }, band) => ({
        name: `Level ${Number.isFinite(highHz) ? `from ${lowHz} to ${highHz}` : `above ${lowHz}`} Hz, in ${unit === "MW" ? "power" : "frequency"}`,
        ...size(unit),
        read: ({ panel }: View) => highestLevel(panel, unit, band),
      })),
    ),
    ...Array.from({ length: MODE_SLOTS }, (_, rank) =>
      slot(`Least damped mode ${rank + 1}`, (view) => view.modes[rank]),
    ).flat(),
    // Forcing at a mode's frequency must not take the mode's place.
    ...modes.flatMap(({ name, fromHz, toHz }) =>
      slot(name, (view) =>
        view.modes.find(
          ({ frequencyHz, nature }) => nature !== "forced" && frequencyHz >= fromHz && frequencyHz < toHz,
        ),
      ),
    ),
  ];
}

export function analogValues(points: AnalogPoint[], panel: Panel): PointValue[] {
  const view = { panel, alarm: highestPriorityOf(panel), modes: leastDampedFirst(panel.modes) };
  return points.map(({ read, isAlwaysCurrent }) => pointValue(read(view) ?? Number.NaN, !isAlwaysCurrent, panel));
}

/** A value that rests on the data is stale while there is none, and unknown if there never was any. */
export function pointValue(value: number, needsData: boolean, { valid, frameTime }: Panel): PointValue {
  if (!Number.isFinite(value)) return { value: 0, quality: "unknown" };
  return { value, quality: valid || !needsData ? "good" : frameTime === null && value === 0 ? "unknown" : "stale" };
}

function sourceCode({ source, localSource, plants }: BoardAlarm): number {
  if (plants?.some(({ role }) => role === "causing")) return 3;
  return source ? 2 : localSource ? 1 : 0;
}

function highestLevel({ bands }: Panel, unit: string, band: number): number {
  const levels = (bands?.channels ?? []).map((channel, at) =>
    channel.unit === unit ? Number(bands?.levels[at * BANDS.length + band]) : Number.NaN,
  );
  return Math.max(...levels.filter(Number.isFinite));
}
