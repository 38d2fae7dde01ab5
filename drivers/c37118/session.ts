import { layoutProblem, type Sample, Status } from "../samples/layout";
import type { AngleUnit } from "./angle-unit";
import { BadFrame, Command, EDITION_2024_VERSION, type Frame, FrameType } from "./frame";
import { Framer } from "./framer";
import { type Quirks, type Stream, StreamReader } from "./stream-reader";

export interface FrameCounters {
  dataFrames: number;
  badFrames: number;
  /** Valid frames of another stream, or data that arrived before its configuration. */
  ignoredFrames: number;
  flaggedFrames: number;
  unsynchronisedFrames: number;
}

export type SessionEffect =
  | { type: "send"; command: number; version: number }
  | { type: "stream"; stream: Stream }
  | { type: "sample"; sample: Sample }
  /** `lasting` is true if waiting will not fix the problem. */
  | { type: "problem"; message: string; lasting: boolean }
  | { type: "note"; message: string };

export interface SessionOptions extends Quirks {
  /** If null, the first stream that sends a configuration is used. */
  idCode: number | null;
  /** False for a spontaneous stream, or for a listen-only link. */
  commanded: boolean;
  /** Which configuration to ask for first. */
  configNumber?: 2 | 3;
  /** True if the caller finishes with a sample's values before it passes more bytes, so their array can be reused. */
  reusesValues?: boolean;
  /** What earlier connections have shown of the angles' unit. */
  angleUnit?: AngleUnit;
}

/** How far a connection has got, so that a message can say which stage failed. */
export type Progress = "nothing" | "bytes" | "frames" | "data" | "configuration";

export const EDITION_2024_MESSAGE =
  "the frames are of the 2024 edition of C37.118.2 (version 3), which is not supported; set the stream to the 2011 or 2005 edition";

export const DEGREES_MESSAGE =
  "its angles behave as degrees, so they are read as degrees; put angles=deg in the URL, or angles=rad if they are not";
const CHANGED_MESSAGE =
  "the device has announced a new configuration (STAT bit 10), and has not sent it; if the URL has cfgfile=, check that the file is up to date, and reload";

/** Each new layout restarts the stream's history, so the rate of layout changes is limited. */
const MAX_LAYOUTS_PER_TICK = 4;
/**
 * CFG-3 is not requested at first, because the request makes some devices disconnect. Version 2 commands are tried
 * last, for devices that accept no others.
 */
const TICKS_BEFORE = { otherConfig: 2, otherVersion: 3 };

export function noFramesCounted(): FrameCounters {
  return { dataFrames: 0, badFrames: 0, ignoredFrames: 0, flaggedFrames: 0, unsynchronisedFrames: 0 };
}

export function isConfigFrame({ type }: Frame): boolean {
  return type === FrameType.config2 || type === FrameType.config3;
}

/** The receiving end of one connection. It has no socket or clock: it takes bytes and ticks, and returns effects. */
export class Session {
  /** Commands and data may use separate transports, so each transport has its own framer. */
  private readonly framers: Framer[] = [];
  private readonly reader: StreamReader;
  private heard: Progress = "nothing";
  private announced = "";
  private needsConfig = true;
  private configChanging = false;
  /**
   * The configuration in force when STAT last announced a change. If a spontaneous stream has sent a configuration
   * since then, that one already describes the new layout.
   */
  private streamWhileChanging: Stream | null = null;
  private dataSinceTick = false;
  private layoutsSinceTick = 0;
  private unansweredTicks = 0;
  private commandVersion = 1;
  private reused = new Float64Array(0);
  private isReusedFree = false;

  constructor(
    private readonly options: SessionOptions,
    private readonly counters: FrameCounters,
  ) {
    this.reader = new StreamReader(options, options.angleUnit);
  }

  get progress(): Progress {
    return this.reader.stream ? "configuration" : this.heard;
  }

  get configFrames(): Frame[] {
    return this.reader.stream?.frames ?? [];
  }

  start(): SessionEffect[] {
    // Some devices answer a configuration request only while they are stopped.
    return [...this.commands(Command.dataOff), ...this.requestConfig()];
  }

  /** Repeats the command that has had no answer, because devices drop commands silently. */
  tick(): SessionEffect[] {
    const flowing = this.dataSinceTick;
    this.dataSinceTick = false;
    this.layoutsSinceTick = 0;
    if (!this.options.commanded) return [];
    if (!this.needsConfig) return flowing ? [] : this.commands(Command.dataOn);
    if (++this.unansweredTicks !== TICKS_BEFORE.otherVersion) return this.requestConfig();
    if (this.heard === "nothing") this.commandVersion = 2;
    // A device that keeps streaming and does not answer may need to be stopped again, and started after it answers.
    this.reader.stream = null;
    return this.start();
  }

  receive(chunk: Uint8Array, lane = 0): SessionEffect[] {
    this.framers[lane] ??= new Framer();
    const framer = this.framers[lane];
    const badBefore = framer.badFrames;
    const frames = framer.push(chunk);
    this.counters.badFrames += framer.badFrames - badBefore;
    if (this.heard === "nothing") this.heard = "bytes";
    this.isReusedFree = this.options.reusesValues ?? false;
    return frames.length === 1 ? this.take(frames[0]) : frames.flatMap((frame) => this.take(frame));
  }

  take(frame: Frame): SessionEffect[] {
    try {
      return this.onFrame(frame);
    } catch (error) {
      if (!(error instanceof BadFrame)) throw error;
      this.counters.badFrames++;
      this.needsConfig = true;
      const problem: SessionEffect = { type: "problem", message: error.message, lasting: false };
      if (!this.configChanging || frame.type !== FrameType.data) return [problem];
      // The announced change has taken effect, and the frames have another size.
      this.configChanging = false;
      return [problem, ...this.requestConfig()];
    }
  }

  private onFrame(frame: Frame): SessionEffect[] {
    if (frame.version === EDITION_2024_VERSION) return this.ignore(EDITION_2024_MESSAGE, true);
    if (this.heard !== "data") this.heard = "frames";
    // Headers are never needed, CFG-1 lists only what could be sent, and some devices send commands to the host.
    if (!isConfigFrame(frame) && frame.type !== FrameType.data) return [];
    const idCode = this.options.idCode ?? this.reader.stream?.config.idCode ?? frame.idCode;
    if (frame.idCode !== idCode)
      return this.ignore(
        `frames carry IDCODE ${frame.idCode}, not ${idCode}; put id=${frame.idCode} in the URL`,
        false,
      );
    return frame.type === FrameType.data ? this.onData(frame) : this.onConfig(frame);
  }

  private ignore(message: string, lasting: boolean): SessionEffect[] {
    this.counters.ignoredFrames++;
    return this.reader.stream ? [] : [{ type: "problem", message, lasting }];
  }

  private onConfig(frame: Frame): SessionEffect[] {
    const wasConfigured = this.reader.stream !== null;
    if (!this.reader.takeConfig(frame) || !this.reader.stream) return [];
    const { stream } = this.reader;
    const signature = JSON.stringify(stream.layout);
    const isNew = signature !== this.announced;
    const restless = isNew && ++this.layoutsSinceTick > MAX_LAYOUTS_PER_TICK;
    const problem = restless ? "its layout keeps changing" : layoutProblem(stream.layout);
    if (problem) {
      this.reader.stream = null;
      this.needsConfig = true;
      return [{ type: "problem", message: `the stream cannot be analysed: ${problem}`, lasting: true }];
    }
    this.announced = signature;
    this.needsConfig = false;
    this.unansweredTicks = 0;
    if (frame.version === 1) this.commandVersion = 1;
    return [
      ...(isNew ? [{ type: "stream", stream } as const] : []),
      ...(wasConfigured ? [] : this.commands(Command.dataOn)),
    ];
  }

  private onData(frame: Frame): SessionEffect[] {
    const { stream, anglesInDegrees } = this.reader;
    this.heard = "data";
    if (!stream) {
      this.counters.ignoredFrames++;
      return [];
    }
    const { sample, stat } = this.reader.takeData(frame, stream, this.valuesFor(stream));
    const wasChanging = this.configChanging;
    this.configChanging = (stat & Status.configChanging) !== 0;
    if (wasChanging && !this.configChanging && (this.options.commanded || stream === this.streamWhileChanging)) {
      // The new layout starts with this frame, and may have the same size as the old one.
      this.reader.stream = null;
      this.needsConfig = true;
      this.counters.ignoredFrames++;
      return this.options.commanded
        ? this.requestConfig()
        : [{ type: "problem", message: CHANGED_MESSAGE, lasting: true }];
    }
    if (this.configChanging) this.streamWhileChanging = stream;
    this.dataSinceTick = true;
    this.counters.dataFrames++;
    if (stat & Status.unusable) this.counters.flaggedFrames++;
    if (stat & Status.syncLost) this.counters.unsynchronisedFrames++;
    const effects: SessionEffect[] = [{ type: "sample", sample }];
    if (this.reader.anglesInDegrees && !anglesInDegrees) effects.push({ type: "note", message: DEGREES_MESSAGE });
    return this.configChanging && !wasChanging ? [...effects, ...this.requestConfig()] : effects;
  }

  /** Large frames arrive one per read, so one array is reused for them. Any further frames in a read get new arrays. */
  private valuesFor({ layout: { valueCount } }: Stream): Float64Array {
    if (!this.isReusedFree) return new Float64Array(valueCount);
    this.isReusedFree = false;
    if (this.reused.length !== valueCount) this.reused = new Float64Array(valueCount);
    return this.reused;
  }

  private requestConfig(): SessionEffect[] {
    const requests = [Command.sendConfig2, Command.sendConfig3];
    if ((this.reader.stream?.configNumber ?? this.options.configNumber) === 3) requests.reverse();
    return this.commands(...requests.slice(0, this.unansweredTicks >= TICKS_BEFORE.otherConfig ? 2 : 1));
  }

  private commands(...commands: number[]): SessionEffect[] {
    return this.options.commanded
      ? commands.map((command) => ({ type: "send", command, version: this.commandVersion }))
      : [];
  }
}
