/** The released fields that the guard itself reads. It shares no type with the daemon, so the two cannot drift together. */

export interface Alarm {
  id: number;
  kind: string;
  level: string;
  reasons: string[];
  raisedAt: number;
  clearedAt: number | null;
  acknowledgedAt: number | null;
  shelvedUntil: number | null;
  frequencyHz: number | null;
  dampingPct: number | null;
  amplitude: number | null;
  unit: string | null;
  nature: string;
}

export interface Mode {
  id: number;
  frequencyHz: number;
  dampingPct: number | null;
  dampingLowPct: number | null;
  dampingHighPct: number | null;
  amplitude: number;
  unit: string;
  channel: string;
  nature: string;
  /** The first release does not mark its spectral lines. */
  spectralLine?: boolean;
  methods: string[];
  firstSeen: number;
  lastSeen: number;
  harmonicsHz: number[];
  shape: { channel: string; magnitude: number; angleDeg: number }[];
  angle: { channel: string; phasors: { time: number; amplitudeDeg: number; angleDeg: number }[] } | null;
}

export interface Modes {
  time: number | null;
  modes: Mode[];
}

export interface Overview extends Modes {
  ageS: number | null;
  alarms: Alarm[];
  problems: string[];
}

export interface Meta {
  layout: number;
  channels: { name: string }[];
}

type Figures<Name extends string> = Record<Name, number | null>;

export interface Health {
  time: number;
  links: (Figures<"silentS" | "clockOffsetS" | "reconnections"> &
    Figures<`${"data" | "bad" | "flagged" | "unsynchronised"}Frames`> & {
      state: string;
      problem: string | null;
      quality: Figures<"missingSamples" | "incompleteSamples"> | null;
    })[];
  analysis: Figures<"time" | "lagS" | "droppedSamples" | "warnings" | "restarts" | "skippedSteps">;
  uplink: Figures<"queuedEvents" | "droppedEvents" | "queuedHistory"> & { connected: boolean };
  host: Figures<"cpuPct" | "memoryUsedPct" | "processCpuPct" | "diskFreeBytes" | "processResidentBytes" | "uptimeS">;
  outputs: { valid: boolean; relays: { problem: string | null }[] };
  captures: { pending: number } | null;
}

export interface SiteEvent {
  seq: number;
  type: string;
  alarm?: Alarm;
}

export interface HubSite extends Modes {
  site: string;
  state: string;
  encoding: string;
  alarms: Alarm[];
  health: Health | null;
  problem: string | null;
}

export interface Captures {
  files: { name: string }[];
}
