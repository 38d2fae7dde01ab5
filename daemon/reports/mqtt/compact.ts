/**
 * `modes` and `health` as positional CBOR arrays of scaled integers. docs/reference/cbor.md specifies them; positions
 * are only ever added.
 */
import { decode, encode } from "cborg";
import type { ChannelInfo } from "../../analysis/signals/channel";
import { type Mode, rounded, scopeOf } from "../records";
import type { Payloads } from "./topics";

const VERSION = 1;
const NATURES = ["undetermined", "natural", "forced"] as const;
/** Bit k stands for entry k. */
const METHOD_BITS = ["pencil", "ffdd", "ssi", "n4sid", "cpca", "vote"];

/** The names from a site's `meta` message that a decoder needs. */
export interface Legend {
  channels: Pick<ChannelInfo, "name" | "unit">[];
  sources: string[];
}

/** A 16-bit hash of the channels' names and order, so that channel positions are never looked up in the wrong list. */
export function layoutId(channels: Legend["channels"]): number {
  const bytes = Buffer.from(channels.map(({ name }) => name).join("\n"));
  return bytes.reduce((hash, byte) => (31 * hash + byte) % 65521, 0);
}

const scaled = (value: number | null, factor: number): number | null =>
  value === null ? null : Math.round(value * factor) + 0;
/** Amplitudes span many decades and need three digits. */
const logScaled = (value: number): number | null => (value > 0 ? Math.round(2500 * Math.log10(value)) + 0 : null);

export function encodeModes({ time, modes }: Payloads["modes"], { channels }: Legend): Uint8Array {
  const positions = new Map(channels.map(({ name }, position) => [name, position]));
  const channelOf = (name: string): number | string => positions.get(name) ?? name;
  const second = scaled(time, 1);
  const ago = (then: number): number => Math.round((second ?? 0) - then) + 0;
  const rows = modes.map((mode) => [
    mode.id,
    scaled(mode.frequencyHz, 1e4),
    ...[mode.dampingPct, mode.dampingLowPct, mode.dampingHighPct].map((pct) => scaled(pct, 100)),
    logScaled(mode.amplitude),
    channelOf(mode.channel),
    NATURES.indexOf(mode.nature),
    METHOD_BITS.reduce((bits, method, bit) => bits + (Number(mode.methods.includes(method)) << bit), 0),
    ago(mode.firstSeen),
    ago(mode.lastSeen),
    mode.shape.flatMap(({ channel, magnitude, angleDeg }) => [
      channelOf(channel),
      scaled(magnitude, 100),
      scaled(angleDeg, 1),
    ]),
    mode.harmonicsHz.map((hz) => Math.round(hz / mode.frequencyHz)),
    mode.angle && [
      channelOf(mode.angle.channel),
      ...mode.angle.phasors.flatMap((phasor) => [
        ago(phasor.time),
        logScaled(phasor.amplitudeDeg),
        scaled(phasor.angleDeg, 10),
      ]),
    ],
    Number(mode.spectralLine),
  ]);
  return encode([VERSION, second, layoutId(channels), rows]);
}

export function encodeHealth({
  time,
  links,
  analysis,
  uplink,
  outputs,
  host,
  problems,
}: Payloads["health"]): Uint8Array {
  const mebibytes = (bytes: number | null): number | null => scaled(bytes, 2 ** -20);
  return encode([
    VERSION,
    time,
    links.map((link) => [
      Number(link.state === "streaming"),
      link.problem,
      scaled(link.silentS, 10),
      scaled(link.clockOffsetS, 1000),
      ...[link.reconnections, link.dataFrames, link.badFrames, link.flaggedFrames, link.unsynchronisedFrames],
      link.quality?.missingSamples ?? null,
      link.quality?.incompleteSamples ?? null,
    ]),
    [
      scaled(analysis.time, 1),
      scaled(analysis.lagS, 100),
      analysis.droppedSamples,
      analysis.warnings,
      analysis.restarts,
      analysis.skippedSteps,
    ],
    [uplink.queuedEvents, uplink.droppedEvents],
    [
      ...[host.cpuPct, host.memoryUsedPct, host.processCpuPct].map((pct) => scaled(pct, 10)),
      ...[host.diskFreeBytes, host.processResidentBytes].map(mebibytes),
      scaled(host.uptimeS, 1),
    ],
    Number(outputs.valid),
    problems,
  ]);
}

/** A JSON document begins with a brace, and a compact one with the head of a CBOR array. */
export function isCompact(payload: Uint8Array): boolean {
  return payload[0] >> 5 === 4;
}

function listOf(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw new TypeError("an array was expected");
  return value;
}

function documentOf(payload: Uint8Array): unknown[] {
  const [version, ...rest] = listOf(decode(payload));
  if (version !== VERSION) throw new TypeError("its version is not known");
  return rest;
}

function triples(values: unknown[]): unknown[][] {
  return Array.from({ length: Math.floor(values.length / 3) }, (_, at) => values.slice(3 * at, 3 * at + 3));
}

const unscaled = (value: unknown, factor: number): number | null => (value === null ? null : Number(value) / factor);
const unlogged = (value: unknown): number =>
  value === null ? 0 : Number((10 ** (Number(value) / 2500)).toPrecision(3));

/** Throws if the payload is not a compact `modes` document. The caller checks the values, as it does for JSON. */
export function decodeModes(payload: Uint8Array, legend: Legend): Payloads["modes"] {
  const [second, layout, rows] = documentOf(payload);
  const channels = layout === layoutId(legend.channels) ? legend.channels : [];
  const channelOf = (code: unknown): Legend["channels"][0] =>
    typeof code === "string"
      ? { name: code, unit: "" }
      : (channels[Number(code)] ?? { name: `#${Number(code)}`, unit: "" });
  const timeOf = (ago: unknown): number => Number(second) - Number(ago);
  const modes = listOf(rows).map((row): Mode => {
    const [id, hz, pct, low, high, size, channel, nature, methods, first, last, shape, orders, angle, line] =
      listOf(row);
    const kind = { nature: NATURES[Number(nature)] ?? "undetermined", spectralLine: Boolean(line) };
    const frequencyHz = Number(hz) / 1e4;
    return {
      id: Number(id),
      frequencyHz,
      dampingPct: unscaled(pct, 100),
      dampingLowPct: unscaled(low, 100),
      dampingHighPct: unscaled(high, 100),
      amplitude: unlogged(size),
      unit: channelOf(channel).unit,
      channel: channelOf(channel).name,
      ...kind,
      harmonicsHz: listOf(orders).map((order) => rounded(Number(order) * frequencyHz, 4)),
      scope: scopeOf(frequencyHz, kind),
      shape: triples(listOf(shape)).map(([code, magnitude, angleDeg]) => ({
        channel: channelOf(code).name,
        magnitude: Number(magnitude) / 100,
        angleDeg: Number(angleDeg),
      })),
      angle:
        angle === null
          ? null
          : {
              channel: channelOf(listOf(angle)[0]).name,
              phasors: triples(listOf(angle).slice(1)).map(([ago, amplitude, angleDeg]) => ({
                time: timeOf(ago),
                amplitudeDeg: unlogged(amplitude),
                angleDeg: Number(angleDeg) / 10,
              })),
            },
      methods: METHOD_BITS.filter((_, bit) => (Number(methods) >> bit) & 1).sort(),
      firstSeen: timeOf(first),
      lastSeen: timeOf(last),
    };
  });
  return { v: 1, time: unscaled(second, 1), modes };
}

/** Returns the compact document's fields under their JSON names, with the list of `problems`. */
export function decodeHealth(payload: Uint8Array, { sources }: Legend): Record<string, unknown> {
  const [time, links, analysis, uplink, host, valid, problems] = documentOf(payload);
  const named = (row: unknown[], factors: Record<string, number>): Record<string, number | null> =>
    Object.fromEntries(Object.entries(factors).map(([key, factor], at) => [key, unscaled(row[at] ?? null, factor)]));
  const mebibyte = 2 ** -20;
  return {
    v: 1,
    time,
    links: listOf(links).map((link, position) => {
      const [streaming, problem, ...figures] = listOf(link);
      return {
        name: sources[position] ?? `#${position}`,
        state: streaming ? "streaming" : "down",
        problem,
        ...named(figures, {
          silentS: 10,
          clockOffsetS: 1000,
          reconnections: 1,
          dataFrames: 1,
          badFrames: 1,
          flaggedFrames: 1,
          unsynchronisedFrames: 1,
        }),
        quality: named(figures.slice(7), { missingSamples: 1, incompleteSamples: 1 }),
      };
    }),
    analysis: named(listOf(analysis), {
      time: 1,
      lagS: 100,
      droppedSamples: 1,
      warnings: 1,
      restarts: 1,
      skippedSteps: 1,
    }),
    uplink: named(listOf(uplink), { queuedEvents: 1, droppedEvents: 1 }),
    host: named(listOf(host), {
      cpuPct: 10,
      memoryUsedPct: 10,
      processCpuPct: 10,
      diskFreeBytes: mebibyte,
      processResidentBytes: mebibyte,
      uptimeS: 1,
    }),
    outputs: { valid: Boolean(valid) },
    problems,
  };
}
