/** Every MQTT topic under `modewatch/<site>/`, with its payload. */
import type { LinkStatus } from "../../../drivers/c37118/client";
import type { CaptureStatus } from "../../../drivers/captures/recorder";
import type { HostFigures } from "../../../drivers/host/figures";
import type { ModbusStatus } from "../../../drivers/modbus/server";
import type { UplinkStatus } from "../../../drivers/mqtt/uplink";
import type { CommandStatus } from "../../../drivers/relay/command";
import type { BoardAlarm, BoardEvent, Signature } from "../../analysis/alarms/board";
import type { MethodCounters } from "../../analysis/estimators/methods";
import type { ChannelInfo } from "../../analysis/signals/channel";
import type { StreamQuality } from "../../analysis/signals/quality/counters";
import type { CommandRecord, RemoteResult } from "../operator/remote-commands";
import type { Mode, StepRecord } from "../records";
import type { Ringdown } from "../ringdown-record";

export interface AnalysisHealth {
  /** The frame time of the last update. */
  time: number | null;
  /** How long the oldest frame has waited for the analysis, in real time. */
  lagS: number;
  /** The number of updates at which a method was skipped, to catch up. */
  skippedSteps: number;
  droppedSamples: number;
  warnings: number;
  restarts: number;
  counters: MethodCounters;
}

export interface RelayHealth {
  name: string;
  follows: string;
  /** The state that was asked for. If there is a problem, the line may be in the other state. */
  energised: boolean;
  problem: string | null;
}

/** The least that an output reports of itself. */
export interface OutputStatus {
  problem: string | null;
}

/** Any further output adds its `OutputStatus` under its own name, which is null while it is not configured. */
export interface OutputsHealth {
  /** The analysis is running on usable data. */
  valid: boolean;
  relays: RelayHealth[];
  command: CommandStatus | null;
  modbus: ModbusStatus | null;
}

/** `key` is a path in the `alarms` section, with the released names. A null value means that the key is not set. */
export interface ThresholdChange {
  key: string;
  from: number | string | null;
  to: number | string | null;
}

/** Who changed the thresholds over HTTP, from where, and why. */
export interface ThresholdsAuthor {
  /** The user's name, or "token". */
  user: string;
  address: string;
  reason: string | null;
}

/** A change by the configuration has no author, and neither has one that an earlier release recorded. */
export interface ThresholdsRecord extends Partial<ThresholdsAuthor> {
  /** A named user, the address from which the shared token was used, or "the configuration". */
  by: string;
  changes: ThresholdChange[];
}

/** It has `by` and `reason` only if a person caused it. */
interface AlarmEventRecord extends Partial<Signature> {
  type: BoardEvent["type"];
  alarm: BoardAlarm;
  /** Only for the type `changed`: what has changed since the alarm's last event, in short phrases. */
  changes?: string[];
}

/** The daemon's run, and a count within it. Of two messages on one topic, the one with the higher pair is the later. */
export type Order = [run: number, count: number];

export interface Payloads {
  /** A connection's `online` and `offline` have the same order. */
  status: { v: 1; state: "online" | "offline"; order: Order };
  meta: {
    v: 1;
    site: string;
    version: string;
    encoding: "json" | "cbor";
    location: { latitude: number; longitude: number } | null;
    methods: string[];
    sources: string[];
    /** Whether the site obeys its `command` topic. */
    acceptsCommands: boolean;
    layout: number;
    channels: ChannelInfo[];
  };
  modes: { v: 1; time: number | null; modes: Mode[] };
  /** The uplink adds the order. */
  alarms: { v: 1; time: number | null; alarms: BoardAlarm[]; order?: Order };
  events: { v: 1; seq: number; time: number } & (
    | AlarmEventRecord
    | { type: "ringdown"; ringdown: Ringdown }
    | { type: "step"; step: StepRecord }
    | { type: "command"; command: CommandRecord }
    | { type: "thresholds"; thresholds: ThresholdsRecord }
  );
  reply: RemoteResult & { requestId: string | null };
  health: {
    v: 1;
    time: number;
    links: ({ name: string; quality: StreamQuality | null } & LinkStatus)[];
    analysis: AnalysisHealth;
    uplink: UplinkStatus;
    outputs: OutputsHealth;
    captures: CaptureStatus | null;
    storeProblem: string | null;
    controlProblem: string | null;
    httpProblem: string | null;
    configProblem: string | null;
    /** Every standing problem, with its cause and what to do. */
    problems: string[];
    host: HostFigures;
  };
}

/** The health record without what is added when it is published. */
export type PartsHealth = Omit<Payloads["health"], "v" | "time" | "host">;

export type Publication = { [Topic in keyof Payloads]: { topic: Topic; payload: Payloads[Topic] } }[keyof Payloads];

export function eventsIn(publications: Publication[]): Payloads["events"][] {
  return publications.flatMap(({ topic, payload }) => (topic === "events" ? payload : []));
}

/** `history` carries past `modes` messages as they were, and `command` is only read. */
export function topicPath(site: string, topic: keyof Payloads | "history" | "command"): string {
  return `modewatch/${site}/${topic}`;
}
