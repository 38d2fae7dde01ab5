/**
 * The messages that the hub accepts from a site. Anything may arrive, so every value is checked and bounded. Unknown
 * fields are dropped.
 */
import * as z from "zod";
import { printable } from "../../../drivers/samples/input-error";
import { decodeHealth, decodeModes, isCompact, type Legend } from "../../reports/mqtt/compact";
import type { PartsHealth } from "../../reports/mqtt/topics";
import { problemsOf } from "../../reports/problems";

/** This is several times the size of the `meta` message of a site with a thousand channels. */
export const MAX_PAYLOAD_BYTES = 512 << 10;
const MAX_TEXT_LENGTH = 600;

const text = z.string().transform((value) => printable(value.slice(0, MAX_TEXT_LENGTH)));
const figure = z.number().min(-1e15).max(1e15);
const known = figure.nullable();
const hertz = z.number().min(0.001).max(1000);
/** Any short text is accepted, since a later release may send values that this release does not know. */
const word = z.string().max(40).transform(printable);
/** Longer lists are cut, which bounds what one site can make the hub keep. */
const listOf = <Item extends z.ZodType>(item: Item, most: number) =>
  z.preprocess((value) => (Array.isArray(value) ? value.slice(0, most) : value), z.array(item));

const mode = z.object({
  id: figure,
  frequencyHz: hertz,
  dampingPct: known,
  dampingLowPct: known,
  dampingHighPct: known,
  amplitude: figure,
  unit: word,
  channel: text,
  nature: word,
  // A gateway of the first release does not mark its spectral lines.
  spectralLine: z.boolean().default(false),
  methods: listOf(word, 8),
  firstSeen: figure,
  lastSeen: figure,
  angle: z
    .object({
      channel: text,
      phasors: listOf(z.object({ time: figure, amplitudeDeg: figure.min(0), angleDeg: figure }), 8),
    })
    .nullish(),
});

const entry = z.object({
  confidence: figure,
  energyFlow: figure.optional(),
  voltageShare: figure.optional(),
  importMw: figure.optional(),
});

const alarm = z.object({
  id: figure,
  kind: word,
  level: word,
  reasons: listOf(word, 16),
  raisedAt: figure,
  clearedAt: known,
  acknowledgedAt: known,
  shelvedUntil: known.default(null),
  frequencyHz: hertz.nullable(),
  dampingPct: known,
  amplitude: known,
  // A gateway of the first release sends none of these four.
  peakAmplitude: known.default(null),
  trend: word.nullable().default(null),
  intermittent: z.boolean().default(false),
  aliasesHz: listOf(figure, 4).default([]),
  unit: word.nullable(),
  channel: text.nullable(),
  nature: word,
  source: entry.extend({ line: text }).nullable(),
  localSource: entry.nullable().default(null),
  plants: listOf(z.object({ name: text, line: text, role: word }), 32).optional(),
  message: text,
  acknowledgedBy: text.nullish(),
  acknowledgeReason: text.nullish(),
  shelvedBy: text.nullish(),
  shelveReason: text.nullish(),
  procedure: text.optional(),
});

const v = z.literal(1);
/** A gateway of the first release sends none. */
const order = z.tuple([figure, figure]).optional();
const leaf = z.union([figure, text, z.boolean(), z.null()]);
const MAX_LEAVES = 24;
/** Keeps the plain values of an object, and drops its nested objects and arrays. */
const leaves = z.preprocess(
  (value) =>
    Object.fromEntries(
      Object.entries(Object(value))
        .filter(([key, each]) => key.length < 40 && (each === null || typeof each !== "object"))
        .slice(0, MAX_LEAVES),
    ),
  z.record(word, leaf),
);

const SCHEMAS = {
  status: z.object({ v, state: z.enum(["online", "offline"]), order }),
  meta: z.object({
    v,
    version: word,
    encoding: word,
    location: z.object({ latitude: z.number().min(-90).max(90), longitude: z.number().min(-180).max(180) }).nullish(),
    acceptsCommands: z.boolean().optional(),
    sources: listOf(text, 64).default([]),
    channels: listOf(z.object({ name: z.string().max(1000), unit: word }), 8000),
  }),
  modes: z.object({ v, time: known, modes: listOf(mode, 32) }),
  alarms: z.object({ v, time: known, alarms: listOf(alarm, 100), order }),
  events: z.object({
    v,
    seq: figure,
    time: figure,
    type: word,
    alarm: alarm.optional(),
    by: text.nullish(),
    reason: text.nullish(),
    changes: listOf(text, 12).optional(),
    // Requests come from anyone who may write to the broker, so a part that cannot be read must not lose the event.
    command: z
      .object({ request: leaves.nullable(), by: text.nullable(), error: text.nullable() })
      .optional()
      .catch(undefined),
    thresholds: z
      .object({ by: text, reason: text.nullish(), changes: listOf(leaves, 64) })
      .optional()
      .catch(undefined),
    step: leaves.optional(),
    ringdown: z.object({ start: figure, end: figure, r2: figure, modes: listOf(leaves, 4) }).optional(),
  }),
  health: z.object({
    v,
    time: figure,
    links: listOf(leaves, 64),
    analysis: leaves,
    uplink: leaves,
    host: leaves,
    problems: listOf(text, 24).default([]),
  }),
};

export type Topic = keyof typeof SCHEMAS;
export type Documents = { [Name in Topic]: z.output<(typeof SCHEMAS)[Name]> };
export type SiteMode = z.output<typeof mode>;
export type SiteAlarm = z.output<typeof alarm>;

export const TOPICS = Object.keys(SCHEMAS) as Topic[];

/** Throws an error whose message says what is wrong. */
export function readMessage<Name extends Topic>(topic: Name, payload: Buffer, legend: Legend): Documents[Name] {
  if (payload.length > MAX_PAYLOAD_BYTES)
    throw new Error(`it has ${payload.length} bytes; the limit is ${MAX_PAYLOAD_BYTES}`);
  const decoder = isCompact(payload) && (topic === "modes" ? decodeModes : topic === "health" ? decodeHealth : null);
  const document = decoder ? decoder(payload, legend) : JSON.parse(payload.toString());
  const result = SCHEMAS[topic].safeParse(topic === "health" ? withProblems(document) : document);
  if (result.success) return result.data as Documents[Name];
  const [{ path, message }] = result.error.issues;
  throw new Error(`${path.join(".")}: ${message}`);
}

/** In JSON, a gateway of the first release gives each part's problem in that part's own field, and no list. */
function withProblems(health: unknown): unknown {
  try {
    return "problems" in Object(health)
      ? health
      : { ...Object(health), problems: problemsOf(health as PartsHealth, []) };
  } catch {
    return health;
  }
}
