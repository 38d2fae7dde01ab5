/** Settings that are valid, but may not be what was meant. They are warnings, and stop nothing. */
import {
  type AmplitudeThresholds,
  DEFAULT_AMPLITUDE_THRESHOLDS,
} from "../daemon/analysis/detection/amplitude-thresholds";
import { isLoopback } from "../drivers/http/access";
import { listenEndpoint } from "./outputs";
import type { Config } from "./schema";

/** A threshold this many times over or under its default was probably written in the wrong unit. */
const ODD_FACTOR = 100;
/** A damping limit under this was probably written as a ratio. */
const LEAST_LIKELY_PCT = 0.5;
const UNITS = { powerMw: "MW", reactiveMvar: "Mvar", frequencyMhz: "millihertz", voltagePct: "percent" } as const;
const EMPTY_SECTIONS = {
  modbus: "Modbus is off; write modbus: {} to turn it on with its defaults",
  iec104: "IEC 104 is off; write iec104: {} to turn it on with its defaults",
  dnp3: "DNP3 is off; write dnp3: {} to turn it on with its defaults",
  http: "the page is off; write http: {} to turn it on with its defaults",
  mqtt: "there is no uplink; give it a url",
} as const;

export function doubtsAbout(config: Config): string[] {
  const { swing, lowDamping, thresholds } = config.alarms;
  const sections = Object.keys(EMPTY_SECTIONS) as (keyof typeof EMPTY_SECTIONS)[];
  return [
    ...amplitudeDoubts("alarms.oscillation", swing.floors),
    ...dampingDoubts("alarms.lowDamping", lowDamping),
    ...thresholds.flatMap((rule, index) => [
      ...amplitudeDoubts(`alarms.thresholds[${index}]`, rule.floors ?? {}),
      ...dampingDoubts(`alarms.thresholds[${index}]`, rule),
    ]),
    ...(["iec104", "dnp3"] as const)
      .filter((key) => isOpenControl(config[key]))
      .map(
        (key) =>
          `${key}.acknowledge: anyone who can reach the port may acknowledge alarms; list ${key}.masters, or set tls.caFile`,
      ),
    ...sections
      .filter((key) => config[key] === null)
      .map((key) => `${key}: the section is empty, so ${EMPTY_SECTIONS[key]}`),
  ];
}

function isOpenControl(server: Config["iec104" | "dnp3"]): boolean {
  if (!server?.acknowledge || isLoopback(listenEndpoint(server.listen)?.host ?? "")) return false;
  return server.masters.length === 0 && !server.tls?.caFile;
}

function amplitudeDoubts(path: string, given: Partial<AmplitudeThresholds>): string[] {
  return (Object.keys(UNITS) as (keyof typeof UNITS)[]).flatMap((key) => {
    const [value, usual] = [given[key], DEFAULT_AMPLITUDE_THRESHOLDS[key]];
    if (!value || (value < usual * ODD_FACTOR && value > usual / ODD_FACTOR)) return [];
    const effect = value > usual ? "hardly any oscillation" : "almost any oscillation";
    return `${path}.amplitudeThresholds.${key}: is ${value} ${UNITS[key]} meant? The default is ${usual}, and ${effect} would alarm`;
  });
}

function dampingDoubts(path: string, limits: { alertPct?: number; alarmPct?: number }): string[] {
  return (["alertPct", "alarmPct"] as const).flatMap((key) => {
    const value = limits[key];
    if (!value || value >= LEAST_LIKELY_PCT) return [];
    return `${path}.${key}: is ${value}% meant? It is in percent, so for a damping ratio of ${value} write ${Number((100 * value).toPrecision(6))}`;
  });
}
