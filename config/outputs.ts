/** The `outputs`, `modbus` and `captures` sections, with their defaults. */
import { isIP } from "node:net";
import * as z from "zod";
import { type Endpoint, parseAddress } from "../drivers/links/address";
import { MODEM_LINES } from "../drivers/relay/serial";
import { label, lowerCased, section, text } from "./values";

const MAX_RELAYS = 16;
const MAX_ARGUMENTS = 64;
const LOOPBACK = "127.0.0.1";

const gpio = z.strictObject({
  // The name becomes an argument of gpioset, which would take a leading dash for an option.
  chip: text.pipe(z.string().regex(/^[\w/][\w/.:@-]{0,127}$/, "write it as gpiochip0, as gpiodetect lists it")),
  line: z.int().min(0).max(65_535),
  activeLow: z.boolean().default(false),
});

const serial = z.strictObject({
  path: text.pipe(z.string().regex(/^\/\P{Cc}+$/u, "must be a device's path, such as /dev/ttyUSB0")),
  line: z.preprocess(lowerCased, z.enum(MODEM_LINES)),
});

const relay = z
  .strictObject({
    name: label.optional(),
    gpio: gpio.optional(),
    serial: serial.optional(),
    follows: z.preprocess(lowerCased, z.enum(["alarm", "alert", "data", "health"]).default("alarm")),
    invert: z.boolean().default(false),
    releaseOnAcknowledge: z.boolean().default(false),
  })
  .refine(({ gpio, serial }) => !gpio !== !serial, "needs either gpio or serial, and not both")
  .refine(({ follows, invert, releaseOnAcknowledge }) => follows !== "health" || !(invert || releaseOnAcknowledge), {
    path: ["follows"],
    message: "health pulses, so it takes neither invert nor releaseOnAcknowledge",
  });

export type RelaySettings = z.output<typeof relay>;

/** Names the GPIO or modem line that a relay is on. */
export function placeOf({ gpio, serial }: RelaySettings): string {
  return gpio
    ? `${gpio.chip.replace(/^\/dev\/|^(?=\d+$)/, (lead) => (lead ? "" : "gpiochip"))} line ${gpio.line}`
    : `${serial?.path} ${serial?.line}`;
}

const relays = z
  .array(relay)
  .max(MAX_RELAYS)
  .superRefine((list, context) => {
    const places = list.map(placeOf);
    for (const [index, place] of places.entries()) {
      const first = places.indexOf(place);
      if (first < index)
        context.addIssue({ code: "custom", path: [index], message: `uses the line of relays[${first}]` });
    }
  });

const argument = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.string().refine((value) => !value.includes("\0"), "must not hold a NUL character"),
);

const command = z.strictObject({
  argv: z
    .array(argument, "must be a list of the program and its arguments, since no shell is used")
    .max(MAX_ARGUMENTS)
    .refine(([program]) => Boolean(program), "must begin with the program"),
  timeoutS: z.number().min(0.1).max(600).default(10),
});

export const outputs = section({
  relays: z.preprocess((value) => value ?? [], relays),
  command: command.nullish(),
});

/** HOST:PORT, or a port alone for the loopback address. Null for anything else. */
export function listenEndpoint(listen: string): Endpoint | null {
  const [, bracketed, plain, digits] = /^(?:\[(.+)\]:|([^:]+):)?(\d{1,5})$/.exec(listen) ?? [];
  const named = bracketed ?? plain ?? LOOPBACK;
  const host = named === "localhost" ? LOOPBACK : named;
  const port = Number(digits);
  return isIP(host) && port >= 1 && port <= 65_535 ? { host, port } : null;
}

export const listenKey = (usual: string) =>
  text
    .refine(listenEndpoint, `write it as ADDRESS:PORT with one of this machine's IP addresses, as in ${usual}`)
    .default(usual);

export const modbus = z.strictObject({ listen: listenKey(`${LOOPBACK}:1502`) });

export const captures = section({
  enabled: z.boolean().default(true),
  // A low-damping alarm rests on minutes of ambient data, and `analyze` needs as much to show it.
  beforeS: z.number().min(1).max(3600).default(300),
  afterS: z.number().min(0).max(3600).default(60),
  quotaMb: z.number().min(0.1).max(1e6).default(256),
  memoryMb: z.number().min(1).max(1024).default(32),
});

/** A serial port is locked by whoever opens it first, so a relay and a stream cannot share one. */
export function refuseSharedPorts(
  config: { sources: { url: string }[]; outputs: z.output<typeof outputs> },
  context: z.RefinementCtx,
): void {
  const paths = config.sources.map(({ url }) => serialPathOf(url));
  for (const [index, { serial }] of config.outputs.relays.entries()) {
    if (!serial || !paths.includes(serial.path)) continue;
    const message = `is the port of sources[${paths.indexOf(serial.path)}]; a relay needs another`;
    context.addIssue({ code: "custom", path: ["outputs", "relays", index, "serial", "path"], message });
  }
}

function serialPathOf(url: string): string | null {
  try {
    const address = parseAddress(url);
    return address.transport === "serial" ? address.path : null;
  } catch {
    // The check of `sources` reports a bad URL.
    return null;
  }
}
