import type { Alarm } from "../../analysis/alarms/alarm";
import { AlarmBoard, type BoardEvent } from "../../analysis/alarms/board";
import type { Outcome } from "../../analysis/pipeline/outcome";
import type { ChannelInfo } from "../../analysis/signals/channel";
import { AlarmChanges } from "../alarm-changes";
import { boardRecord, listedRecords } from "../board-records";
import type { CommandRecord } from "../operator/remote-commands";
import type { Procedures } from "../procedures";
import { type Mode, modeRecord, rounded, stepRecord } from "../records";
import { type Ringdown, ringdownRecord } from "../ringdown-record";
import { layoutId } from "./compact";
import { ALARMED_AMPLITUDE_SHARE, areModesDue } from "./deadband";
import type { Payloads, Publication, ThresholdsRecord } from "./topics";
import { uplinkModes, withShortShape } from "./uplink-modes";

export type OperatorAction =
  { type: "command"; command: CommandRecord } | { type: "thresholds"; thresholds: ThresholdsRecord };

export type SiteFacts = Omit<Payloads["meta"], "v" | "channels" | "layout">;

/** For a recording, whose `meta` nobody reads. */
export const UNNAMED_SITE: SiteFacts = {
  site: "",
  version: "",
  encoding: "json",
  location: null,
  methods: [],
  sources: [],
  acceptsCommands: false,
};

/** While an oscillation alarm is active, its figures are refreshed this often, and whenever its amplitude moves. */
const ALARMS_REFRESH_S = 10;
const MAX_FADED_MODES = 64;
const MAX_PUBLISHED_GROUP_CHANNELS = 8;

/** Decides which of the pipeline's outcomes are published. */
export class Publications {
  private modes: Payloads["modes"] = { v: 1, time: null, modes: [] };
  private fadedModes: Mode[] = [];
  /** The ids and levels of the oscillation alarms that were active when the modes were last published. */
  private alarmsOfModes = "";
  private channels: ChannelInfo[] = [];
  private alarmsTime: number | null = null;
  /** By id, as last published. */
  private amplitudes = new Map<number, number | null>();
  private deviceLocation: SiteFacts["location"] = null;
  private readonly changes: AlarmChanges;

  constructor(
    private site: SiteFacts,
    private lastSeq: number,
    private readonly board = new AlarmBoard(),
    private procedures: Procedures = {},
  ) {
    this.changes = new AlarmChanges(board.listed());
  }

  /** Returns the present state for a new uplink. It replaces the messages that an earlier uplink left retained. */
  present(): Publication[] {
    return [this.meta(), { topic: "modes", payload: this.modes }, this.alarms(this.alarmsTime)];
  }

  take(outcome: Outcome): Publication[] {
    switch (outcome.type) {
      case "channels":
        // Compact modes name their channels by position, so the next update sends them again.
        this.modes = { v: 1, time: null, modes: [] };
        this.channels = outcome.channels;
        return [this.meta()];
      case "update":
        return [
          ...this.announce(this.board.takeUpdate(outcome.time, outcome.alarms)),
          ...this.modesIfDue(outcome.time, outcome.modes.map(modeRecord), outcome.alarms),
          ...this.alarmsIfDue(outcome.time),
        ];
      case "alarm":
        return this.announce(this.board.takeEvent(outcome.event));
      case "ringdown": {
        const ringdown = ringdownRecord(outcome.ringdown);
        ringdown.modes = ringdown.modes.map((mode) => withShortShape(mode));
        ringdown.groups = ringdown.groups.map(withFewChannels);
        return [
          { topic: "events", payload: { v: 1, seq: ++this.lastSeq, time: ringdown.end, type: "ringdown", ringdown } },
        ];
      }
      case "level-step": {
        const step = stepRecord(outcome.step);
        return [{ topic: "events", payload: { v: 1, seq: ++this.lastSeq, time: step.time, type: "step", step } }];
      }
      case "setup":
      case "levels":
      case "modes":
      case "warning":
        return [];
    }
  }

  /** Publishes the board's events, and then the resulting list of alarms. */
  announce(events: BoardEvent[]): Publication[] {
    if (events.length === 0) return [];
    const time = Math.max(...events.map((event) => event.time));
    return [...events.map((event) => this.alarmEvent(event)), this.alarms(time)];
  }

  private meta(): Publication {
    const { site, channels } = this;
    const location = site.location ?? this.deviceLocation;
    return { topic: "meta", payload: { v: 1, ...site, location, layout: layoutId(channels), channels } };
  }

  private alarmEvent(event: BoardEvent): Publication {
    const { type, time, alarm, by, reason } = event;
    const changes = this.changes.take(event);
    return {
      topic: "events",
      payload: {
        v: 1,
        seq: ++this.lastSeq,
        time: rounded(time, 3),
        type,
        alarm: boardRecord(alarm),
        ...(changes && { changes }),
        ...(by !== undefined && { by, reason }),
      },
    };
  }

  private alarms(time: number | null): Publication {
    this.alarmsTime = time === null ? null : rounded(time, 3);
    this.amplitudes = new Map(this.board.listed().map(({ id, amplitude }) => [id, amplitude]));
    return {
      topic: "alarms",
      payload: { v: 1, time: this.alarmsTime, alarms: listedRecords(this.board.listed(), this.procedures) },
    };
  }

  private alarmsIfDue(time: number): Publication[] {
    const active = this.board.listed().filter(({ kind, clearedAt }) => kind !== "data" && clearedAt === null);
    const hasMoved = ({ id, amplitude }: Alarm): boolean =>
      Math.abs(Number(amplitude) / Number(this.amplitudes.get(id)) - 1) > ALARMED_AMPLITUDE_SHARE;
    const due =
      this.alarmsTime === null ||
      active.some(hasMoved) ||
      (active.length > 0 && Math.abs(time - this.alarmsTime) >= ALARMS_REFRESH_S);
    return due ? [this.alarms(time)] : [];
  }

  /** A mode is published with its alarm, so that a subscriber never sees an alarm beside figures that belie it. */
  private modesIfDue(time: number, all: Mode[], alarms: Alarm[]): Publication[] {
    const modes = uplinkModes(all, this.site.encoding);
    const active = `${alarms.filter(({ kind }) => kind === "oscillation").map(({ id, level }) => `${id} ${level}`)}`;
    if (active === this.alarmsOfModes && !areModesDue(modes, time, { ...this.modes, faded: this.fadedModes }))
      return [];
    this.alarmsOfModes = active;
    this.fadedModes = [...this.modes.modes, ...this.fadedModes]
      .filter(({ id }) => modes.every((mode) => mode.id !== id))
      .slice(0, MAX_FADED_MODES);
    this.modes = { v: 1, time, modes };
    return [{ topic: "modes", payload: this.modes }];
  }

  /** An event for something that a person did. */
  record(time: number, action: OperatorAction): Publication {
    return { topic: "events", payload: { v: 1, seq: ++this.lastSeq, time: rounded(time, 3), ...action } };
  }

  /** Takes a position that a device has sent. It is used only if the configuration gives none. */
  locate(location: Payloads["meta"]["location"] | undefined): Publication[] {
    if (!location || this.deviceLocation) return [];
    this.deviceLocation = location;
    return this.site.location ? [] : [this.meta()];
  }

  setProcedures(procedures: Procedures): Publication[] {
    if (JSON.stringify(procedures) === JSON.stringify(this.procedures)) return [];
    this.procedures = procedures;
    return [this.alarms(this.alarmsTime)];
  }

  describe(site: SiteFacts): Publication[] {
    if (JSON.stringify(site) === JSON.stringify(this.site)) return [];
    this.site = site;
    return [this.meta()];
  }
}

/** Shortens the group's list of channels, and always keeps the medoid in it. */
function withFewChannels(group: Ringdown["groups"][0]): Ringdown["groups"][0] {
  const others = group.channels.filter((name) => name !== group.medoid).slice(0, MAX_PUBLISHED_GROUP_CHANNELS - 1);
  return { ...group, channels: group.channels.filter((name) => name === group.medoid || others.includes(name)) };
}
