import { type Layout, layoutProblem, type Sample } from "../samples/layout";
import { decodeConfig, type StreamConfig } from "./config-frame";
import { decodeData, Stat } from "./data-frame";
import { BadFrame, Command, type Frame, FrameType } from "./frame";
import { Framer } from "./framer";
import { isFlagged, sampleOf, streamLayout } from "./samples";

export interface FrameCounters {
  dataFrames: number;
  badFrames: number;
  /** Sound frames of another stream, or data that came before its configuration. */
  ignoredFrames: number;
  flaggedFrames: number;
  unsynchronisedFrames: number;
}

export type SessionEffect =
  | { type: "send"; command: number }
  | { type: "layout"; layout: Layout }
  | { type: "sample"; sample: Sample }
  | { type: "problem"; message: string };

export interface SessionOptions {
  /** Null takes the first stream that describes itself. */
  idCode: number | null;
  /** False for a spontaneous stream, which takes no commands. */
  commanded: boolean;
}

/** Each new layout costs a new history, so a device may not change it without end. */
const MAX_LAYOUTS_PER_TICK = 4;

export function noFramesCounted(): FrameCounters {
  return { dataFrames: 0, badFrames: 0, ignoredFrames: 0, flaggedFrames: 0, unsynchronisedFrames: 0 };
}

/** The receiving side of one connection, without socket or clock: bytes and ticks in, effects out. */
export class Session {
  private readonly framer = new Framer();
  private stream: { config: StreamConfig; layout: Layout } | null = null;
  private needsConfig = true;
  private configChanging = false;
  private dataSinceTick = false;
  private layoutsSinceTick = 0;

  constructor(
    private readonly options: SessionOptions,
    private readonly counters: FrameCounters,
  ) {}

  get configured(): boolean {
    return this.stream !== null;
  }

  start(): SessionEffect[] {
    // Some devices answer a configuration request only while they are stopped.
    return this.commands(Command.dataOff, Command.sendConfig2);
  }

  /** Repeats the step that has had no answer, since a device drops a command without a word. */
  tick(): SessionEffect[] {
    const flowing = this.dataSinceTick;
    this.dataSinceTick = false;
    this.layoutsSinceTick = 0;
    if (this.needsConfig) return this.stream ? this.commands(Command.sendConfig2) : this.start();
    return flowing ? [] : this.commands(Command.dataOn);
  }

  receive(chunk: Uint8Array): SessionEffect[] {
    const badBefore = this.framer.badFrames;
    const frames = this.framer.push(chunk);
    this.counters.badFrames += this.framer.badFrames - badBefore;
    return frames.flatMap((frame) => {
      try {
        return this.onFrame(frame);
      } catch (error) {
        if (!(error instanceof BadFrame)) throw error;
        this.counters.badFrames++;
        this.needsConfig = true;
        return [{ type: "problem", message: error.message }];
      }
    });
  }

  private onFrame(frame: Frame): SessionEffect[] {
    const idCode = this.options.idCode ?? this.stream?.config.idCode ?? frame.idCode;
    if (frame.type !== FrameType.config2 && frame.type !== FrameType.data) return [];
    if (frame.idCode !== idCode) {
      this.counters.ignoredFrames++;
      if (this.stream) return [];
      return [{ type: "problem", message: `frames carry IDCODE ${frame.idCode}, but the URL asks for id=${idCode}` }];
    }
    return frame.type === FrameType.config2 ? this.onConfig(frame) : this.onData(frame);
  }

  private onConfig(frame: Frame): SessionEffect[] {
    const config = decodeConfig(frame);
    const layout = streamLayout(config);
    const unchanged = JSON.stringify(layout) === JSON.stringify(this.stream?.layout);
    const restless = !unchanged && ++this.layoutsSinceTick > MAX_LAYOUTS_PER_TICK;
    const problem = restless ? "its layout keeps changing" : layoutProblem(layout);
    if (problem) {
      this.stream = null;
      throw new BadFrame(`the stream cannot be analysed: ${problem}`);
    }
    const start = this.stream ? [] : this.commands(Command.dataOn);
    this.stream = { config, layout };
    this.needsConfig = false;
    return unchanged ? start : [{ type: "layout", layout }, ...start];
  }

  private onData(frame: Frame): SessionEffect[] {
    if (!this.stream) {
      this.counters.ignoredFrames++;
      return [];
    }
    const data = decodeData(frame, this.stream.config);
    const wasChanging = this.configChanging;
    this.configChanging = data.pmus.some((pmu) => pmu.stat & Stat.configChanging);
    if (wasChanging && !this.configChanging && this.options.commanded) {
      // The new layout starts with this frame, and may have the same size as the old one.
      this.stream = null;
      this.needsConfig = true;
      this.counters.ignoredFrames++;
      return this.commands(Command.sendConfig2);
    }
    this.dataSinceTick = true;
    this.counters.dataFrames++;
    if (data.pmus.some(isFlagged)) this.counters.flaggedFrames++;
    if (data.pmus.some((pmu) => pmu.stat & Stat.syncLost)) this.counters.unsynchronisedFrames++;
    const request = this.configChanging && !wasChanging ? this.commands(Command.sendConfig2) : [];
    return [{ type: "sample", sample: sampleOf(data, this.stream.layout) }, ...request];
  }

  private commands(...commands: number[]): SessionEffect[] {
    return this.options.commanded ? commands.map((command) => ({ type: "send", command })) : [];
  }
}
