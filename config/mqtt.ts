/** The `mqtt` section, with its defaults. */
import * as z from "zod";
import { brokerKeys, checkBrokerKeys } from "./broker";
import { lowerCased, section } from "./values";

export const DEFAULT_QUOTA_MB = 8;

export const mqtt = z
  .strictObject({
    ...brokerKeys,
    encoding: z.preprocess(lowerCased, z.enum(["json", "cbor"]).default("json")),
    keepaliveS: z.int().min(2).max(3600).default(60),
    budgetBytesPerS: z.number().min(1).max(1e9).optional(),
    backlog: section({
      // The upper limit is low because the backlog is held in memory as well as on disk.
      quotaMb: z.number().min(0.1).max(64).default(DEFAULT_QUOTA_MB),
      bytesPerS: z.number().min(10).max(1e9).default(2000),
      historyEveryS: z.number().min(10).max(86_400).default(300),
    }),
    commands: section({
      enabled: z.boolean().default(false),
      maxAgeS: z.number().min(1).max(3600).default(60),
      maxPerMinute: z.int().min(1).max(600).default(30),
    }),
  })
  .superRefine(checkBrokerKeys);
