/** Every configuration key, with its default and its limits. docs/reference/configuration.md describes them. */
import * as z from "zod";
import { DEFAULT_METHODS, METHODS } from "../daemon/analysis/estimators/method-names";
import { parseAddress } from "../drivers/links/address";
import { messageOf } from "../drivers/samples/input-error";
import { alarms } from "./alarms";
import { http } from "./http";
import { mqtt } from "./mqtt";
import { captures, modbus, outputs, refuseSharedPorts } from "./outputs";
import { procedures } from "./procedures";
import { dnp3, iec104, scada } from "./scada";
import { label, lowerCased, section, text } from "./values";

const MAX_STREAMS = 64;
/** One thread prepares the data for all the workers, so further workers would only wait for it. */
const MAX_WORKERS = 8;
const MAX_CHANNEL_RULES = 2000;

const site = text.pipe(
  z
    .string()
    .regex(
      /^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,63}$/u,
      "becomes part of MQTT topics, so use up to 64 letters, digits, spaces, dots, dashes and underscores",
    ),
);

const stream = z.strictObject({
  url: text.superRefine((url, context) => {
    try {
      parseAddress(url);
    } catch (error) {
      context.addIssue({ code: "custom", message: messageOf(error) });
    }
  }),
  name: label.optional(),
});

const streams = z
  .array(stream)
  .min(1, "list at least one stream")
  .max(MAX_STREAMS)
  .superRefine((list, context) => {
    const names = list.map(({ url, name = url }) => name);
    for (const [index, { url }] of list.entries()) {
      const first = list.findIndex((other) => other.url === url);
      if (first < index)
        context.addIssue({ code: "custom", path: [index, "url"], message: `repeats sources[${first}]` });
      else if (names.indexOf(names[index]) < index) {
        const message = `is also the name of sources[${names.indexOf(names[index])}]; give each stream its own`;
        context.addIssue({ code: "custom", path: [index, "name"], message });
      }
    }
  });

const methodsSchema = z
  .array(z.preprocess(lowerCased, z.enum(METHODS)))
  .min(1, "list at least one method")
  .transform((methods) => [...new Set(methods)]);

/** The loader passes `true` as text to any key that takes text. */
const plant = z.preprocess(
  (value) => (typeof value === "string" && /^(true|false)$/i.test(value) ? lowerCased(value) === "true" : value),
  z.union([z.boolean(), label], "must be the plant's name, or true"),
);

const channelRule = z
  .strictObject({
    match: label,
    source: text.optional(),
    use: z.boolean().optional(),
    name: label.optional(),
    scale: z
      .number()
      .min(-1e9)
      .max(1e9)
      .refine((scale) => scale !== 0, "must not be 0")
      .optional(),
    flip: z.boolean().optional(),
    voltage: label.optional(),
    unit: label.optional(),
    plant: plant.optional(),
  })
  .refine(
    (rule) => Object.keys(rule).some((key) => key !== "match" && key !== "source"),
    "does nothing; add use, name, scale, flip, voltage, unit or plant",
  );

const sections = z.strictObject({
  site,
  location: z
    .strictObject({ latitude: z.number().min(-90).max(90), longitude: z.number().min(-180).max(180) })
    .nullish(),
  sources: streams,
  stateDir: text.default("/var/lib/modewatch"),
  logLevel: z.preprocess(lowerCased, z.enum(["debug", "info", "warn", "error", "silent"]).default("info")),
  logFormat: z.preprocess(lowerCased, z.enum(["json", "text"]).default("json")),
  mqtt: mqtt.nullish(),
  channels: z.preprocess((value) => value ?? [], z.array(channelRule).max(MAX_CHANNEL_RULES)),
  analysis: section({
    methods: methodsSchema.default(() => [...DEFAULT_METHODS]),
    workers: z.number().int().min(1).max(MAX_WORKERS).default(1),
  }),
  alarms,
  procedures: procedures.optional(),
  outputs,
  http: http.nullish(),
  modbus: modbus.nullish(),
  iec104: iec104.nullish(),
  dnp3: dnp3.nullish(),
  scada,
  captures,
  baseline: section({
    enabled: z.boolean().default(true),
    // The default holds a year at the most that the daemon will write.
    quotaMb: z.number().min(1).max(1e6).default(256),
  }),
});

export const configSchema = sections.superRefine(refuseSharedPorts);

/** For recordings, which need neither `site` nor `sources`. Both are allowed, so that the daemon's own file can be used. */
export const settingsSchema = sections.partial({ site: true, sources: true });

/** For finding a running daemon, which must work even while the rest of its file has errors. */
export const stateDirSchema = z.object({ stateDir: sections.shape.stateDir });

export type Config = z.output<typeof configSchema>;
export type Settings = z.output<typeof settingsSchema>;
