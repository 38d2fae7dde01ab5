/** A PMU that sends only what the trial tells it to, over TCP or over a serial link that can be unplugged. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer, type Server } from "node:net";
import type { Readable, Writable } from "node:stream";
import { encodeConfig } from "../../drivers/c37118/config-encoding";
import { encodeData } from "../../drivers/c37118/data-frame";
import { Command, decodeCommand } from "../../drivers/c37118/frame";
import { Framer } from "../../drivers/c37118/framer";
import type { Layout, Sample } from "../../drivers/samples/layout";
import { type Stream, streamOf } from "../../drivers/simulator/stream";
import { START_TIME } from "./grid";

const SPARE_INPUT = { name: "Spare", scale: 1, offset: 0 };

export class Pmu {
  /** The daemon has asked for data, and has not disconnected since. */
  isWanted = false;
  connections = 0;
  configsSent = 0;
  private readonly stream: Stream;
  private line: Writable | null = null;
  private server: Server | null = null;
  private socat: ChildProcess | null = null;

  constructor(station: string, layout: Layout) {
    this.stream = streamOf(layout, { time: 0, values: new Float64Array(layout.valueCount).fill(50) }, 1);
    this.stream.config.pmus[0].station = station;
  }

  async listen(port: number): Promise<void> {
    this.server = createServer({ noDelay: true }, (socket) => this.attend(socket, socket));
    await once(this.server.listen(port, "127.0.0.1"), "listening");
  }

  plugIn(path: string): void {
    const socat = spawn("socat", [`pty,raw,echo=0,link=${path}`, "stdio"], { stdio: ["pipe", "pipe", "ignore"] });
    this.socat = socat;
    this.attend(socat.stdout, socat.stdin);
  }

  async switchOff(): Promise<void> {
    const { server, socat, line } = this;
    [this.server, this.socat, this.line, this.isWanted] = [null, null, null, false];
    line?.destroy();
    server?.close();
    // socat removes its link as it ends, as udev does.
    if (socat?.kill()) await once(socat, "exit");
  }

  /** Gains or loses an input, and renames a line. */
  changeLayout(): void {
    const [pmu] = this.stream.config.pmus;
    const wasPlain = pmu.analogs.length === 0;
    pmu.analogs = wasPlain ? [SPARE_INPUT] : [];
    pmu.phasors[pmu.phasors.length - 1].name = wasPlain ? "West" : "South";
  }

  configFrame(): Buffer {
    return encodeConfig(this.stream.config, START_TIME);
  }

  framesOf(samples: Sample[], stat = 0): Buffer {
    const { config, blocksOf } = this.stream;
    const analogs = config.pmus[0].analogs.map(() => 0);
    return Buffer.concat(
      samples.map((sample) =>
        encodeData({ time: START_TIME + sample.time, pmus: [{ ...blocksOf(sample)[0], stat, analogs }] }, config),
      ),
    );
  }

  send(bytes: Buffer): void {
    this.line?.write(bytes);
  }

  private attend(input: Readable, output: Writable): void {
    const framer = new Framer();
    this.line?.destroy();
    [this.line, this.isWanted] = [output, false];
    this.connections++;
    output.on("error", () => {});
    input.on("close", () => {
      if (this.line === output) this.isWanted = false;
    });
    input.on("data", (bytes: Buffer) => {
      for (const command of framer.push(bytes).map(decodeCommand)) {
        if (command === Command.dataOn || command === Command.dataOff) this.isWanted = command === Command.dataOn;
        if (command !== Command.sendConfig2) continue;
        output.write(this.configFrame());
        this.configsSent++;
      }
    });
  }
}
