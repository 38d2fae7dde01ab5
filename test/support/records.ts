import type { Mode } from "../../daemon/reports/records";

export const CHANNELS = [
  { name: "B7.toB8.P", kind: "power", unit: "MW" },
  { name: "B7.F", kind: "frequency", unit: "mHz" },
];

export const modeRecord = (overrides = {}) => ({
  id: 3,
  frequencyHz: 0.634,
  dampingPct: 7.8,
  dampingLowPct: 6.2,
  dampingHighPct: 9.6,
  amplitude: 1.9,
  unit: "MW",
  channel: "B7.toB8.P",
  nature: "natural",
  harmonicsHz: [],
  scope: "inter-area",
  spectralLine: false,
  shape: [{ channel: "B7.toB8.P", magnitude: 1, angleDeg: 0 }],
  angle: null,
  methods: ["ffdd"],
  firstSeen: 120,
  lastSeen: 900,
  ...overrides,
});

export const alarmRecord = (overrides = {}) => ({
  id: 1,
  kind: "oscillation",
  level: "alarm",
  reasons: ["sustained"],
  raisedAt: 100,
  clearedAt: null,
  acknowledgedAt: null,
  frequencyHz: 1.13,
  dampingPct: 0,
  amplitude: 19,
  unit: "MW",
  channel: "B7.toB8.P",
  nature: "undetermined",
  source: null,
  message: "1.13 Hz oscillation sustained",
  ...overrides,
});

export const lineRecord = (overrides: Partial<Mode> = {}): Mode =>
  modeRecord({
    dampingPct: 0,
    dampingLowPct: null,
    dampingHighPct: null,
    amplitude: 0.3,
    nature: "forced",
    scope: "none",
    spectralLine: true,
    ...overrides,
  });
