/** The metrics of modes and alarms, which a gateway and the hub both serve. */
import type { Metric } from "../../drivers/prometheus/metrics";
import { modesAndLines } from "./mode-lists";
import type { Mode } from "./records";

type ModeFigures = Pick<
  Mode,
  "id" | "frequencyHz" | "dampingPct" | "dampingLowPct" | "dampingHighPct" | "amplitude" | "unit" | "spectralLine"
>;

export function modeMetrics(all: ModeFigures[]): Metric[] {
  const { modes, lines } = modesAndLines(all);
  const each = (read: (mode: ModeFigures) => number | null): Metric[2] =>
    modes.map((mode) => [{ mode: `${mode.id}` }, read(mode)]);
  return [
    ["modes", "Modes that are tracked now", modes.length],
    ["mode_frequency_hertz", "A mode's frequency", each((mode) => mode.frequencyHz)],
    ["mode_damping_percent", "A mode's damping ratio", each((mode) => mode.dampingPct)],
    ["mode_damping_low_percent", "The low end of the damping's 90% interval", each((mode) => mode.dampingLowPct)],
    ["mode_damping_high_percent", "The high end of the damping's 90% interval", each((mode) => mode.dampingHighPct)],
    [
      "mode_amplitude",
      "A mode's amplitude, zero to peak, on the channel that shows it best",
      modes.map(({ id, unit, amplitude }) => [{ mode: `${id}`, unit }, amplitude]),
    ],
    ["spectral_lines", "Spectral lines without an oscillation alarm that are tracked now", lines.length],
    [
      "spectral_line_frequency_hertz",
      "A spectral line's frequency",
      lines.map(({ id, frequencyHz }) => [{ id: `${id}` }, frequencyHz]),
    ],
    [
      "spectral_line_amplitude",
      "A spectral line's amplitude, zero to peak, on the channel that shows it best",
      lines.map(({ id, unit, amplitude }) => [{ id: `${id}`, unit }, amplitude]),
    ],
  ];
}

/** Every kind and level is always present, so that a Prometheus rule can test for zero. */
export function alarmMetrics(
  alarms: { kind: string; level: string; clearedAt: number | null; acknowledgedAt: number | null }[],
): Metric[] {
  const counts = ["oscillation", "band", "data"].flatMap((kind) =>
    ["alert", "alarm"].map((level): [Record<string, string>, number] => [
      { kind, level },
      alarms.filter((alarm) => alarm.kind === kind && alarm.level === level && alarm.clearedAt === null).length,
    ]),
  );
  return [
    ["alarms_active", "Active alarms, shelved ones included", counts],
    [
      "alarms_unacknowledged",
      "Unacknowledged alarms, active or cleared",
      alarms.filter(({ acknowledgedAt }) => acknowledgedAt === null).length,
    ],
  ];
}
