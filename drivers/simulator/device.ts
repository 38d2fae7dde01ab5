/** A PMU that plays a recording: it answers commands and paces its frames as a real one does. */
import type { AddressInfo } from "node:net";
import { setImmediate, setTimeout } from "node:timers/promises";
import { config2Bytes, encodeConfig, encodeConfig3 } from "../c37118/config-encoding";
import type { Location } from "../c37118/config-frame";
import { encodeData } from "../c37118/data-frame";
import { Command, decodeCommand, encodeFrame, FrameType } from "../c37118/frame";
import { Framer } from "../c37118/framer";
import { type Address, DEFAULT_ID_CODE } from "../links/address";
import type { Link, LinkEvents } from "../links/link";
import { openSerial } from "../links/serial";
import { listenTcp } from "../links/tcp";
import { openUdp } from "../links/udp";
import type { Recording } from "../recordings/recording";
import { InputError } from "../samples/input-error";
import { DATED_FROM, type Sample } from "../samples/layout";
import { type Stream, streamOf } from "./stream";

export interface PlayOptions {
  speed: number;
  /** The Unix time of the recording's second 0. By default, the moment that playing begins. */
  start?: number;
  /**
   * Gives the `performance.now()` at which playing begins, whether or not there is a receiver. Devices that share it
   * send the same frame time at the same moment.
   */
  clock?: Promise<number>;
  /** Given in CFG-3. */
  location?: Location;
  signal: AbortSignal;
}

export interface Device {
  /** The TCP port, which the system chooses when the address has 0. */
  port: number | null;
  /** Settles when the recording has ended, or the signal has aborted it. */
  done: Promise<void>;
}

/** A spontaneous stream repeats its configuration, for a listener that starts late. */
const CONFIG_REPEAT_MS = 1000;
/** When playing faster than the machine can manage, yield this often so that commands and signals are handled. */
const FRAMES_BETWEEN_YIELDS = 32;
const MAX_DATAGRAM_PAYLOAD_BYTES = 65_000;
const MAX_SOC = 2 ** 32 - 1;

/** Resolves once the device can be reached. Without a `clock`, playing begins when there is a receiver. */
export async function startDevice(address: Address, recording: Recording, options: PlayOptions): Promise<Device> {
  const samples = flatten(recording.blocks);
  const first: Sample = (await samples.next()).value;
  if (!first) throw new InputError("the recording is too short to give one frame");
  const stream = streamOf(recording.layout, first, address.idCode ?? DEFAULT_ID_CODE);
  for (const pmu of stream.config.pmus) pmu.location = options.location;
  const spontaneous = !address.commanded;
  const links = new Set<Link>();
  const receivers = new Set<Link>();
  const failure = new AbortController();
  const signal = AbortSignal.any([options.signal, failure.signal]);
  let frameTime = options.start ?? Date.now() / 1000;
  const fitsConfig2 = config2Bytes(stream.config) <= MAX_DATAGRAM_PAYLOAD_BYTES;
  const ownConfig = address.configNumber === 3 || !fitsConfig2 ? Command.sendConfig3 : Command.sendConfig2;

  let begin: () => void;
  const begun = new Promise<void>((resolve) => {
    begin = resolve;
    signal.addEventListener("abort", () => resolve());
  });

  function attend(linkOf: () => Link, onOpen: () => void, onFailure: (reason: string) => void): LinkEvents {
    const framer = new Framer();
    const onBytes = (bytes: Buffer): void => {
      for (const frame of framer.push(bytes)) {
        const command = frame.idCode === stream.config.idCode && !spontaneous ? decodeCommand(frame) : null;
        // A stream that is too wide for CFG-2 can send its configuration only as CFG-3.
        const asked = command === Command.sendConfig1 || command === Command.sendConfig2;
        if (fitsConfig2 || !asked) for (const reply of repliesTo(command, stream, frameTime)) void linkOf().send(reply);
        if (command === Command.dataOff) receivers.delete(linkOf());
        if (command === Command.dataOn) {
          receivers.add(linkOf());
          begin();
        }
      }
    };
    return { onOpen, onBytes, onFailure };
  }

  function opened(link: Link): void {
    links.add(link);
    if (!spontaneous) return;
    receivers.add(link);
    begin();
  }

  /** Opens a link that belongs to the device. If the link fails, the device stops. */
  function own(open: (events: LinkEvents) => Link): Promise<Link> {
    return new Promise((resolve, reject) => {
      const onFailure = (reason: string): void => {
        failure.abort(new Error(reason));
        reject(failure.signal.reason);
      };
      const link: Link = open(
        attend(
          () => link,
          () => resolve(link),
          onFailure,
        ),
      );
    });
  }

  let port: number | null = null;
  let dataLink: Link | undefined;
  let stopListening = (): void => {};
  if (address.transport === "serial") opened(await own((events) => openSerial(address, events)));
  else if (address.transport === "udp") {
    opened(
      await own((events) => openUdp({ local: address.pmu, remote: address, interface: address.interface }, events)),
    );
  } else {
    const server = await listenTcp(address, (link) => {
      const forget = (): void => {
        links.delete(link);
        receivers.delete(link);
      };
      return attend(
        () => link,
        () => opened(link),
        forget,
      );
    });
    port = (server.address() as AddressInfo).port;
    stopListening = () => server.close();
    if (address.udp) dataLink = await own((events) => openUdp({ remote: address.udp }, events));
    if (dataLink) links.add(dataLink);
  }

  async function play(): Promise<void> {
    await (options.clock ? untilAborted(options.clock, signal) : begun);
    const { rateHz } = stream.config;
    const zero = first.time >= DATED_FROM ? Math.floor(first.time) : 0;
    const start = options.start ?? Math.floor(Date.now() / 1000);
    const beganMs = options.clock && !signal.aborted ? await options.clock : performance.now();
    const sendToAll = (bytes: Buffer): Promise<unknown> =>
      untilAborted(
        Promise.all((dataLink && receivers.size > 0 ? [dataLink] : [...receivers]).map((link) => link.send(bytes))),
        signal,
      );
    let configSentMs = Number.NEGATIVE_INFINITY;

    for (let sample: Sample | undefined = first, count = 1; sample; sample = (await samples.next()).value, count++) {
      const waitMs = beganMs + (1000 * (sample.time - first.time)) / options.speed - performance.now();
      if (waitMs >= 1) await setTimeout(Math.min(waitMs, 2 ** 31 - 1), null, { signal }).catch(() => {});
      else if (count % FRAMES_BETWEEN_YIELDS === 0) await setImmediate();
      if (signal.aborted) break;
      frameTime = start + Math.round((sample.time - zero) * rateHz) / rateHz;
      if (frameTime < 0 || frameTime > MAX_SOC)
        throw new InputError("C37.118 can only date frames from 1970 to 2106; change --start");
      if (spontaneous && performance.now() - configSentMs >= CONFIG_REPEAT_MS) {
        configSentMs = performance.now();
        for (const frame of repliesTo(ownConfig, stream, frameTime)) await sendToAll(frame);
      }
      await sendToAll(encodeData({ time: frameTime, pmus: stream.blocksOf(sample) }, stream.config));
    }
    failure.signal.throwIfAborted();
  }

  const done = play().finally(() => {
    stopListening();
    for (const link of links) link.close();
  });
  return { port, done };
}

function repliesTo(command: number | null, { config }: Stream, time: number): Buffer[] {
  if (command === Command.sendConfig1) return [encodeConfig(config, time, FrameType.config1)];
  if (command === Command.sendConfig2) return [encodeConfig(config, time)];
  if (command === Command.sendConfig3) return encodeConfig3(config, time, MAX_DATAGRAM_PAYLOAD_BYTES);
  if (command !== Command.sendHeader) return [];
  const body = Buffer.from("modewatch simulator");
  return [encodeFrame({ type: FrameType.header, idCode: config.idCode, second: Math.floor(time), fraction: 0, body })];
}

/** A write to a serial port that nobody reads never completes. */
function untilAborted(work: Promise<unknown>, signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => {
    signal.addEventListener("abort", resolve);
    void work.then(resolve).finally(() => signal.removeEventListener("abort", resolve));
  });
}

async function* flatten(blocks: AsyncIterable<Sample[]>): AsyncGenerator<Sample> {
  for await (const block of blocks) yield* block;
}
