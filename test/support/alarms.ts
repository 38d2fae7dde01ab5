import { newAlarm } from "../../daemon/analysis/alarms/alarm";

export const oscillationAlarm = (id, overrides = {}) => ({
  ...newAlarm("oscillation", { time: 100, newId: () => id }),
  reasons: ["sustained"],
  frequencyHz: 0.8,
  dampingPct: 0.1,
  amplitude: 19,
  peakAmplitude: 19,
  trend: "steady",
  unit: "MW",
  channel: "North.P",
  message: "0.80 Hz oscillation sustained",
  ...overrides,
});

export const dataAlarm = (id, stream, overrides = {}) => ({
  ...newAlarm("data", { time: 100, newId: () => id }),
  reasons: ["lost-data"],
  stream,
  ...overrides,
});

export const HOST_TIME = 1_800_000_000;

/** The real time `uptimeS` seconds after the start, with the host's clock set forward by `stepS` meanwhile. */
export const after = (uptimeS, stepS = 0) => ({ uptimeS, hostTime: HOST_TIME + uptimeS + stepS });
