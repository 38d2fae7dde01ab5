/** The stored form of the baseline's summaries. docs/reference/storage.md describes it. A released version must stay readable. */
import { crc32, deflateRawSync, inflateRawSync } from "node:zlib";
import * as z from "zod";
import type { DatedEntry } from "../../../drivers/store/dated-log";
import { BANDS } from "../../analysis/detection/band-energy";
import { type BandSummary, MODE_KINDS, type ModeSummary, type Summary } from "../../analysis/modes/baseline/summary";
import { CHANNEL_KINDS, type ChannelInfo } from "../../analysis/signals/channel";
import { rounded, significant } from "../../reports/records";

const VERSION = 1;
const TYPES = ["modes", "bands"] as const;
/** Many times the largest record, which is the list of channels at the largest site. */
const INFLATING = { maxOutputLength: 8 << 20 };
/** A band's value is kept as its logarithm, in steps of 2.2%. Code 0 means no data, and code 1 means zero. */
const SCALE = { stepsAnOctave: 32, codeOfOne: 2048, codes: 4096 };
const VALUE_OF_CODE = Float32Array.from({ length: SCALE.codes }, (_, code) =>
  code < 2 ? [Number.NaN, 0][code] : 2 ** ((code - SCALE.codeOfOne) / SCALE.stepsAnOctave),
);
/** Four numbers of 32 bits come before a band record's values: three times, and the checksum of its channels. */
const BANDS_HEAD_BYTES = 16;

const number = z.number();
const channelsSchema = z.array(z.tuple([z.string(), z.enum(CHANNEL_KINDS), z.string()]));
const dampingSchema = z.tuple([number, number, number, number, number]).nullable();
const modesSchema = z.tuple([
  number,
  number,
  z.array(z.tuple([number, z.enum(MODE_KINDS), number, number, dampingSchema, number, number, z.string(), z.string()])),
  z.array(z.tuple([number, number, z.enum(["oscillation", "forced", "low-damping"])])),
]);

export function entryOf(summary: Summary): DatedEntry {
  const { from, to } = summary;
  const framed = (body: Buffer | string): Buffer =>
    Buffer.concat([Buffer.of(VERSION, TYPES.indexOf(summary.type)), deflateRawSync(body)]);
  if (summary.type === "modes") return { from, to, payload: framed(JSON.stringify(modeRows(summary))) };
  const preface = deflateRawSync(JSON.stringify(summary.channels.map(({ name, kind, unit }) => [name, kind, unit])));
  return { from, to, preface, payload: framed(bandBytes(summary, crc32(preface))) };
}

/** Null for an entry of a later release. */
export function typeOf({ payload }: DatedEntry): Summary["type"] | null {
  return payload[0] === VERSION ? (TYPES[payload[1]] ?? null) : null;
}

/** Throws if the entry cannot be understood. */
export function summaryIn(entry: DatedEntry): Summary {
  const type = typeOf(entry);
  if (!type) throw new Error("it is from a later release");
  const body = inflateRawSync(entry.payload.subarray(2), INFLATING);
  return type === "modes" ? modesIn(entry, body) : bandsIn(entry, body);
}

function modeRows({ analysedS, alarmedS, modes, alarms }: ModeSummary): z.input<typeof modesSchema> {
  const pct = (value: number): number => rounded(value, 2);
  return [
    analysedS,
    alarmedS,
    modes
      // JSON has no NaN, and one such figure must not cost the period its other modes.
      .filter(({ frequencyHz, amplitude, damping }) =>
        Number.isFinite(frequencyHz + amplitude + (damping?.meanPct ?? 0)),
      )
      .map(({ id, kind, seenS, frequencyHz, damping, amplitude, peakAmplitude, unit, channel }) => [
        id,
        kind,
        seenS,
        rounded(frequencyHz, 4),
        damping && [
          damping.knownS,
          pct(damping.meanPct),
          pct(damping.minPct),
          pct(damping.maxPct),
          pct(Math.min(100, damping.minUpperPct)),
        ],
        significant(amplitude),
        significant(peakAmplitude),
        unit,
        channel,
      ]),
    alarms.map(({ id, frequencyHz, cause }) => [id, rounded(frequencyHz, 4), cause]),
  ];
}

function modesIn({ from, to }: DatedEntry, body: Buffer): ModeSummary {
  const [analysedS, alarmedS, modes, alarms] = modesSchema.parse(JSON.parse(body.toString()));
  return {
    ...{ type: "modes", from, to, analysedS, alarmedS },
    modes: modes.map(([id, kind, seenS, frequencyHz, row, amplitude, peakAmplitude, unit, channel]) => {
      const damping = row && { knownS: row[0], meanPct: row[1], minPct: row[2], maxPct: row[3], minUpperPct: row[4] };
      return { id, kind, seenS, frequencyHz, damping, amplitude, peakAmplitude, unit, channel };
    }),
    alarms: alarms.map(([id, frequencyHz, cause]) => ({ id, frequencyHz, cause })),
  };
}

function codeOf(value: number): number {
  if (!Number.isFinite(value)) return 0;
  const code = SCALE.codeOfOne + Math.round(SCALE.stepsAnOctave * Math.log2(Math.abs(value)));
  return Math.max(1, Math.min(SCALE.codes - 1, code));
}

/**
 * A peak is stored as its difference from the level, and a quiet peak as its difference from the peak. High and low
 * bytes lie apart. Both make runs of like bytes, which deflate well.
 */
function bandBytes(summary: BandSummary, channelsCrc: number): Buffer {
  const { analysedS, alarmedS, quietS, levels, peaks, quietPeaks } = summary;
  const count = levels.length;
  const bytes = Buffer.alloc(BANDS_HEAD_BYTES + 6 * count);
  for (const [at, value] of [analysedS, alarmedS, quietS, channelsCrc].entries()) bytes.writeUInt32BE(value, 4 * at);
  for (let cell = 0; cell < count; cell++) {
    let before = 0;
    for (const [plane, values] of [levels, peaks, quietPeaks].entries()) {
      const code = codeOf(values[cell]);
      bytes[BANDS_HEAD_BYTES + 2 * plane * count + cell] = (code - before) >> 8;
      bytes[BANDS_HEAD_BYTES + (2 * plane + 1) * count + cell] = code - before;
      before = code;
    }
  }
  return bytes;
}

/** A file's band records share one preface, so it is read once. */
const channelsByPreface = new WeakMap<Buffer, { crc: number; channels: ChannelInfo[] }>();

function channelsIn(preface: Buffer): { crc: number; channels: ChannelInfo[] } {
  const known = channelsByPreface.get(preface) ?? {
    crc: crc32(preface),
    channels: channelsSchema
      .parse(JSON.parse(inflateRawSync(preface, INFLATING).toString()))
      .map(([name, kind, unit]) => ({ name, kind, unit })),
  };
  channelsByPreface.set(preface, known);
  return known;
}

function bandsIn({ from, to, preface }: DatedEntry, bytes: Buffer): BandSummary {
  const [analysedS, alarmedS, quietS, channelsCrc] = [0, 4, 8, 12].map((at) => bytes.readUInt32BE(at));
  const { crc, channels = [] } = preface ? channelsIn(preface) : {};
  const count = channels.length * BANDS.length;
  if (crc !== channelsCrc || bytes.length !== BANDS_HEAD_BYTES + 6 * count)
    throw new Error("its list of channels is lost");
  const codes = new Uint16Array(count);
  const [levels, peaks, quietPeaks] = [0, 1, 2].map((plane) => {
    const values = new Float32Array(count);
    for (let cell = 0, at = BANDS_HEAD_BYTES + 2 * plane * count; cell < count; cell++, at++) {
      codes[cell] += (bytes[at] << 8) | bytes[at + count];
      values[cell] = VALUE_OF_CODE[codes[cell]];
    }
    return values;
  });
  return { type: "bands", from, to, analysedS, alarmedS, quietS, channels, levels, peaks, quietPeaks };
}
