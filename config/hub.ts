/** Every key of the hub's configuration, with its default and its limits. docs/reference/configuration.md describes them. */
import * as z from "zod";
import { DEFAULT_HISTORY_LIMITS } from "../daemon/hub/history/history";
import { DEFAULT_STALE_S } from "../daemon/hub/model/staleness";
import { brokerKeys, checkBrokerKeys, protocolVersion } from "./broker";
import { http } from "./http";
import { lowerCased, section, text } from "./values";

const mqtt = z
  .strictObject({ ...brokerKeys, protocolVersion: protocolVersion.optional(), clientId: text.optional() })
  .superRefine(checkBrokerKeys);

export const hubSchema = z.strictObject({
  mqtt: z.preprocess((value) => value ?? {}, mqtt),
  http: z.preprocess((value) => value ?? {}, http),
  stateDir: text.optional(),
  history: section({
    keepDays: z.number().min(1).max(36_500).default(DEFAULT_HISTORY_LIMITS.keepDays),
    quotaMb: z.number().min(8).max(1e6).default(DEFAULT_HISTORY_LIMITS.quotaMb),
  }),
  staleS: z.number().positive("must be above 0").default(DEFAULT_STALE_S),
  logFormat: z.preprocess(lowerCased, z.enum(["tables", "text", "json"]).optional()),
});

export type HubConfig = z.output<typeof hubSchema>;
