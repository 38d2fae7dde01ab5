/** A single connection attempt. The library's own reconnection has no back-off, and its queues are unbounded. */
import type { Socket } from "node:net";
import { connect, type IClientOptions } from "mqtt";
import { allowSlowHandshakes } from "../links/tcp";
import { diagnose, SILENT_LINK } from "./diagnosis";
import type { Message } from "./schedule";

export interface ConnectionEvents {
  /** An MQTT 5 broker may state the largest packet that it takes. */
  onConnect(maxPacketBytes: number | undefined): void;
  onMessage(payload: Buffer, retained: boolean): void;
  /** MQTT bytes, sent or received, without those of TLS and TCP. */
  onTraffic(bytes: number): void;
  /** Called just before `onClose`, if an oversized packet ended the connection. */
  onOversize(): void;
  /** Called once, after all other events. */
  onClose(problem: string): void;
}

export interface Connection {
  /** `done` gets null once the broker has acknowledged, or why it refused. It is not called if the connection ends. */
  publish(message: Message, retain: boolean, done: (refusal: string | null) => void): void;
  subscribe(topic: string, onRefusal: (refusal: string) => void): void;
  /** Sends a DISCONNECT, so that the broker does not publish the will. */
  end(): void;
  cut(problem: string): void;
}

/** The library would buffer a packet of up to 256 MB before checking it. */
const MAX_INCOMING_BYTES = 1 << 16;
const MAX_CONNECT_S = 30;
/** The rate of a 2,400 baud link. A long message is given extra time at this rate. */
const SLOWEST_BYTES_PER_S = 240;

/** Throws if the options cannot be used. */
export function openConnection(options: IClientOptions, keepaliveS: number, events: ConnectionEvents): Connection {
  const isV5 = options.protocolVersion === 5;
  const connectTimeout = 1000 * Math.min(MAX_CONNECT_S, 2 * keepaliveS);
  allowSlowHandshakes(connectTimeout);
  const client = connect({
    ...options,
    keepalive: keepaliveS,
    connectTimeout,
    reconnectPeriod: 0,
    // The library's cache of 65,536 small buffers costs megabytes, and we send only a few messages a minute.
    writeCache: false,
    ...(isV5 && { properties: { maximumPacketSize: MAX_INCOMING_BYTES } }),
  });
  const socket = client.stream as Socket;
  let problem: string | null = null;
  let closed = false;
  /** Until the broker is reached, the socket counts the CONNECT packet as written although it has not been sent. */
  let reached = false;
  let deadline: NodeJS.Timeout | undefined;
  /** Until this time, the unacknowledged message may still be in transit on the slowest link. */
  let sendingUntilMs = 0;
  let countedBytes = 0;
  let unparsedBytes = 0;

  function cut(reason: string): void {
    problem ??= reason;
    socket.destroy();
  }

  function countSent(): void {
    const sentBytes = socket.bytesWritten ?? 0;
    if (closed || !reached || sentBytes <= countedBytes) return;
    events.onTraffic(sentBytes - countedBytes);
    countedBytes = sentBytes;
  }

  socket.setNoDelay(true);
  socket.once("connect", () => {
    reached = true;
  });
  socket.prependListener("data", (chunk: Buffer) => {
    countSent();
    events.onTraffic(chunk.length);
    if (unparsedBytes > MAX_INCOMING_BYTES) {
      events.onOversize();
      cut(`the broker sent a packet of over ${MAX_INCOMING_BYTES} bytes`);
    }
    unparsedBytes += chunk.length;
  });
  client.on("packetreceive", (packet) => {
    unparsedBytes = 0;
    // The library would store QoS 2 messages until the broker chose to release them.
    if (packet.cmd === "publish" && packet.qos === 2) cut("the broker sent a QoS 2 message that was not asked for");
  });
  client.on("packetsend", ({ cmd }) => {
    // A ping queues behind the message in transit, and the library would time it out after half a keepalive.
    if (cmd === "pingreq" && performance.now() < sendingUntilMs) client.reschedulePing(true);
  });
  client.on("error", (error) => cut(diagnose(error)));
  // The library forwards only errors that have a code, and its own packet-encoding errors have none.
  socket.on("error", (error) => cut(diagnose(error)));
  client.on("disconnect", ({ reasonCode }) => cut(`the broker ended the connection with reason code ${reasonCode}`));
  client.on("message", (_topic, payload, { retain }) => problem === null && events.onMessage(payload, retain));
  client.once("connect", ({ properties }) => closed || events.onConnect(properties?.maximumPacketSize));
  client.once("close", () => {
    countSent();
    closed = true;
    clearTimeout(deadline);
    client.end(true);
    events.onClose(problem ?? "the broker closed the connection");
  });

  return {
    publish({ topic, payload }, retain, done) {
      const sendingMs = (1000 * Buffer.byteLength(payload)) / SLOWEST_BYTES_PER_S;
      sendingUntilMs = performance.now() + sendingMs;
      deadline = setTimeout(cut, 1000 * keepaliveS + sendingMs, SILENT_LINK);
      client.publish(topic, payload, { qos: 1, retain }, (error) => {
        // The library also calls back with an error when it closes a connection, sometimes before `publish` returns.
        setImmediate(() => {
          if (closed || (error && socket.destroyed)) return;
          clearTimeout(deadline);
          sendingUntilMs = 0;
          done(error ? diagnose(error) : null);
        });
      });
    },
    subscribe(topic, onRefusal) {
      // QoS 0, since with a clean session nothing would be sent again. MQTT 5 can keep the retain flag on live messages.
      client.subscribe(topic, { qos: 0, ...(isV5 && { rap: true }) }, (error) => {
        if (error && !socket.destroyed) onRefusal(diagnose(error));
      });
    },
    end: () => void client.end(),
    cut,
  };
}
