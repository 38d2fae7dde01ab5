/** What the hub asks of its history, and what it gets back. */
import type { HubEvent } from "../model/hub";
import type { IncidentState } from "../model/incident-state";

export interface HistoryLimits {
  keepDays: number;
  quotaMb: number;
}

/** One mode's figures at one moment. The site is null for a wide-area mode. */
export interface ModeSample {
  site: string | null;
  id: number;
  frequencyHz: number;
  dampingPct: number;
  amplitude: number;
  unit: string;
}

/** What is written in one transaction. */
export interface Batch {
  events: HubEvent[];
  incidents: IncidentState[];
  samples: ModeSample[];
}

export interface IncidentQuery {
  /** In lower case. Each must be found. */
  words: string[];
  site?: string;
  from?: number;
  to?: number;
  /** The `next` of the page before. */
  before?: number;
  limit: number;
}

export interface EventQuery extends IncidentQuery {
  incidentId?: number;
}

export type TrendQuery = { from: number; to: number } & ({ site: string } | { hz: number });

export interface Found<Item> {
  items: Item[];
  /** Null if there are no more. */
  next: number | null;
}

export interface ModeTrend {
  /** The site's own id of the mode, or 0 for a wide-area mode. */
  id: number;
  /** `time` is the start of a step. The frequency and the damping are means over it. */
  points: {
    time: number;
    frequencyHz: number;
    dampingPct: number;
    minDampingPct: number;
    peakAmplitude: number;
    unit: string;
  }[];
}
