/** The `scada`, `iec104` and `dnp3` sections, with their defaults. */
import * as z from "zod";
import { zoneNamed } from "../drivers/iec104/time-tag";
import { MAX_MASTERS, subnetOf } from "../drivers/scada/masters";
import { listenKey } from "./outputs";
import { label, section, text } from "./values";

const MAX = { pinnedModes: 16, lines: 200, addresses: 16 };
/** The addresses above this are reserved, or are broadcasts. */
const linkAddress = z.int().min(0).max(65_519);

const listOf = <Item extends z.ZodType>(item: Item, most: number) =>
  z.preprocess((value) => value ?? [], z.array(item).max(most));

const pinnedMode = z
  .strictObject({ name: label, fromHz: z.number().min(0).max(100), toHz: z.number().min(0).max(100) })
  .refine(({ fromHz, toHz }) => fromHz < toHz, { path: ["toHz"], message: "must be above fromHz" });

export const scada = section({
  modes: listOf(pinnedMode, MAX.pinnedModes),
  lines: listOf(label, MAX.lines),
  deadbands: section({
    frequencyHz: z.number().min(0).max(1).default(0.005),
    dampingPct: z.number().min(0).max(20).default(0.5),
    amplitudePct: z.number().min(0).max(100).default(10),
  }),
});

const master = z.strictObject({
  name: label,
  addresses: z
    .array(text.refine(subnetOf, "must be an IP address, or a subnet such as 192.0.2.0/24"))
    .min(1)
    .max(MAX.addresses),
});

const server = (port: number) => ({
  listen: listenKey(`127.0.0.1:${port}`),
  tls: z.strictObject({ certFile: text, keyFile: text, caFile: text.optional() }).nullish(),
  acknowledge: z.boolean().default(false),
  eventCapacity: z.int().min(10).max(10_000).default(1000),
});

function isZone(name: string): boolean {
  try {
    return Boolean(zoneNamed(name));
  } catch {
    return false;
  }
}

export const iec104 = z
  .strictObject({
    ...server(2404),
    commonAddress: z.int().min(1).max(65_534).default(1),
    masters: listOf(master, MAX_MASTERS),
    requireSelect: z.boolean().default(false),
    refuseClockSync: z.boolean().default(false),
    timeZone: text.refine(isZone, "must be UTC, or a name such as Europe/Oslo").default("UTC"),
    k: z.int().min(1).max(256).default(12),
    w: z.int().min(1).max(256).default(8),
    t1S: z.number().min(1).max(255).default(15),
    t2S: z.number().min(0.5).max(255).default(10),
    t3S: z.number().min(1).max(172_800).default(20),
  })
  .refine(({ t1S, t2S }) => t2S < t1S, { path: ["t2S"], message: "must be under t1S" });

export const dnp3 = z
  .strictObject({
    ...server(20_000),
    address: linkAddress.default(10),
    masterAddress: linkAddress.default(1),
    masters: listOf(master.extend({ masterAddress: linkAddress.optional() }), MAX_MASTERS),
    unsolicited: z.boolean().default(true),
    unsolicitedRetries: z.int().min(0).max(1000).default(3),
    confirmTimeoutS: z.number().min(1).max(60).default(5),
    fragmentBytes: z.int().min(249).max(2048).default(2048),
    analogVariation: z.literal([1, 2, 5], "must be 1 (32 bits), 2 (16 bits) or 5 (float)").default(1),
    analogEventVariation: z.literal([1, 2, 3, 4, 5, 7], "must be 1, 2 or 5, or with a time 3, 4 or 7").default(1),
  })
  .refine(({ address, masterAddress }) => address !== masterAddress, {
    path: ["masterAddress"],
    message: "must differ from address",
  });
