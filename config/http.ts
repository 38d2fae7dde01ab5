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
    usersFile: text.optional(),
    hosts: z.preprocess((value) => value ?? [], z.array(hostName).max(MAX_HOSTS)),
    certFile: text.optional(),
    keyFile: text.optional(),
  })
  .refine(
    ({ listen, tokenFile, usersFile }) =>
      tokenFile || usersFile || isLoopback(listenEndpoint(listen)?.host ?? "localhost"),
    {
      path: ["tokenFile"],
      message: "is required for an address that others can reach, unless there is a usersFile",
    },
  )
  .refine(({ certFile, keyFile }) => !certFile === !keyFile, {
    path: ["keyFile"],
    message: "and certFile go together",
  });

/** For `modewatch users`, which must work even while the rest of the file has errors. */
export const usersFileSchema = z.object({ http: z.object({ usersFile: text.optional() }).nullish() });

/** Beyond loopback, a shared token must be asked for by name. */
export function hasOwnToken({ listen, tokenFile }: HttpSettings): boolean {
  return !tokenFile && isLoopback(listenEndpoint(listen)?.host ?? "");
}

export type HttpSettings = z.output<typeof http>;
