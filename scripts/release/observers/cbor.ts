/** The positions of docs/reference/cbor.md, each tested against the JSON form of the same message. */
import { isDeepStrictEqual } from "node:util";
import { decode } from "cborg";
import type { Observations } from "../contract/contract";
import type { Health, Meta, Mode, Modes } from "../rig/documents";

/** What each position of an array means, and the value that it must have. Further positions are allowed. */
type Positions = Record<string, unknown>;

const NATURES = ["undetermined", "natural", "forced"];
const METHODS = ["pencil", "ffdd", "ssi", "n4sid", "cpca", "vote"];

// Adding 0 turns -0 into 0, as CBOR's integers do.
const times = (value: number | null, factor: number): number | null =>
  value === null ? null : Math.round(value * factor) + 0;
const log = (value: number): number | null => (value > 0 ? times(Math.log10(value), 2500) : null);
const NESTED = Symbol("an array whose positions are tested in turn");

function compare(seen: Observations, subject: string, row: unknown, positions: Positions): unknown[] {
  const values = listOf(row);
  for (const [position, [meaning, expected]] of Object.entries(positions).entries()) {
    const value = values[position];
    const holds = expected === NESTED ? Array.isArray(value) : isDeepStrictEqual(value, expected);
    seen.fact(`CBOR ${subject}`, `${position}: ${meaning}`, holds);
  }
  return values;
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** Gives the JSON document of the payload's time. Several documents may share a time, and then the first counts. */
function documentOf<Document extends { time: number | null }>(row: unknown, documents: Document[]) {
  return documents.find(({ time }) => times(time, 1) === listOf(row)[1]);
}

export function observeCompactModes(seen: Observations, payload: Uint8Array, published: Modes[], meta: Meta): void {
  const row = decode(payload);
  if (listOf(row)[1] === null) return;
  const document = documentOf(row, published);
  seen.fact("CBOR modes", "has the time of a JSON document", Boolean(document));
  if (!document) return;
  const names = meta.channels.map(({ name }) => name);
  const layout = Buffer.from(names.join("\n")).reduce((hash, byte) => (31 * hash + byte) % 65521, 0);
  seen.fact("CBOR modes", "meta.layout is the hash of the channels' names", meta.layout === layout);
  const time = Math.round(document.time ?? 0);
  const [, , , modes] = compare(seen, "modes", row, { version: 1, time, layout, modes: NESTED });
  for (const [rank, mode] of document.modes.entries())
    compare(seen, "mode", listOf(modes)[rank], modePositions(mode, time, names));
}

function modePositions(mode: Mode, time: number, names: string[]): Positions {
  const channel = (name: string): number | string => (names.includes(name) ? names.indexOf(name) : name);
  const ago = (then: number): number | null => times(time - then, 1);
  return {
    id: mode.id,
    "frequencyHz x 10000": times(mode.frequencyHz, 10_000),
    "dampingPct x 100": times(mode.dampingPct, 100),
    "dampingLowPct x 100": times(mode.dampingLowPct, 100),
    "dampingHighPct x 100": times(mode.dampingHighPct, 100),
    "amplitude as log": log(mode.amplitude),
    channel: channel(mode.channel),
    nature: NATURES.indexOf(mode.nature),
    "methods as bits": METHODS.reduce((bits, name, bit) => bits + (mode.methods.includes(name) ? 2 ** bit : 0), 0),
    "firstSeen as ago": ago(mode.firstSeen),
    "lastSeen as ago": ago(mode.lastSeen),
    "shape as triples": mode.shape.flatMap((entry) => [
      channel(entry.channel),
      times(entry.magnitude, 100),
      times(entry.angleDeg, 1),
    ]),
    "harmonicsHz as orders": mode.harmonicsHz.map((hz) => Math.round(hz / mode.frequencyHz)),
    "angle as a channel and triples": mode.angle && [
      channel(mode.angle.channel),
      ...mode.angle.phasors.flatMap((each) => [ago(each.time), log(each.amplitudeDeg), times(each.angleDeg, 10)]),
    ],
  };
}

export function observeCompactHealth(seen: Observations, payload: Uint8Array, published: Health[]): void {
  const row = decode(payload);
  const health = documentOf(row, published);
  seen.fact("CBOR health", "has the time of a JSON document", Boolean(health));
  if (!health) return;
  const { analysis, uplink, host, outputs } = health;
  const [, , links, analysisRow, uplinkRow, hostRow, , problems] = compare(seen, "health", row, {
    version: 1,
    time: health.time,
    links: NESTED,
    analysis: NESTED,
    uplink: NESTED,
    host: NESTED,
    valid: Number(outputs.valid),
    problems: NESTED,
  });
  for (const { problem } of outputs.relays.filter((relay) => relay.problem)) {
    const isListed = listOf(problems).some((text) => `${text}`.includes(`${problem}`));
    seen.fact("CBOR health", "problems has a relay's problem", isListed);
  }
  for (const [rank, link] of health.links.entries())
    compare(seen, "health link", listOf(links)[rank], {
      streaming: Number(link.state === "streaming"),
      problem: link.problem,
      "silentS x 10": times(link.silentS, 10),
      "clockOffsetS x 1000": times(link.clockOffsetS, 1000),
      reconnections: link.reconnections,
      dataFrames: link.dataFrames,
      badFrames: link.badFrames,
      flaggedFrames: link.flaggedFrames,
      unsynchronisedFrames: link.unsynchronisedFrames,
      missingSamples: link.quality?.missingSamples ?? null,
      incompleteSamples: link.quality?.incompleteSamples ?? null,
    });
  compare(seen, "health analysis", analysisRow, {
    time: times(analysis.time, 1),
    "lagS x 100": times(analysis.lagS, 100),
    droppedSamples: analysis.droppedSamples,
    warnings: analysis.warnings,
    restarts: analysis.restarts,
    skippedSteps: analysis.skippedSteps,
  });
  compare(seen, "health uplink", uplinkRow, { queuedEvents: uplink.queuedEvents, droppedEvents: uplink.droppedEvents });
  compare(seen, "health host", hostRow, {
    "cpuPct x 10": times(host.cpuPct, 10),
    "memoryUsedPct x 10": times(host.memoryUsedPct, 10),
    "processCpuPct x 10": times(host.processCpuPct, 10),
    "diskFreeBytes in MiB": times(host.diskFreeBytes, 2 ** -20),
    "processResidentBytes in MiB": times(host.processResidentBytes, 2 ** -20),
    uptimeS: times(host.uptimeS, 1),
  });
}
