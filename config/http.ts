/** The `http` section. */
import * as z from "zod";
import { isLoopback } from "../drivers/http/access";
import { listenEndpoint } from "./outputs";
import { lowerCased, text } from "./values";

export const DEFAULT_HTTP_LISTEN = "127.0.0.1:8080";
const MAX_HOSTS = 32;

const hostName = z.preprocess(
  lowerCased,
  z.string().regex(/^[a-z0-9_.-]{1,253}$/, "must be a name alone, without scheme or port"),
);

export const http = z
  .strictObject({
    listen: text
      .refine(
        listenEndpoint,
        `write it as ADDRESS:PORT with one of this machine's IP addresses, as in ${DEFAULT_HTTP_LISTEN}`,
      )
      .default(DEFAULT_HTTP_LISTEN),
    tokenFile: text.optional(),
    hosts: z.preprocess((value) => value ?? [], z.array(hostName).max(MAX_HOSTS)),
    certFile: text.optional(),
    keyFile: text.optional(),
  })
  .refine(({ listen, tokenFile }) => tokenFile || isLoopback(listenEndpoint(listen)?.host ?? "localhost"), {
    path: ["tokenFile"],
    message: "is required for an address that others can reach",
  })
  .refine(({ certFile, keyFile }) => !certFile === !keyFile, {
    path: ["keyFile"],
    message: "and certFile go together",
  });

export type HttpSettings = z.output<typeof http>;
