import { expect, test } from "vitest";
import { loadConfig, withoutSecrets } from "../../config/load";
import { listenEndpoint } from "../../config/outputs";
import { configSchema } from "../../config/schema";
import { scratchFile } from "../support/files";

const load = (tail) =>
  loadConfig(
    scratchFile("modewatch.yaml", `site: a\nsources: [{ url: "serial:///dev/ttyS1" }]\n${tail}`),
    configSchema,
  );
const relays = (list) => `outputs: { relays: [${list}] }`;

test.each([
  ["modbus: {}", { host: "127.0.0.1", port: 1502 }],
  ["modbus: { listen: 502 }", { host: "127.0.0.1", port: 502 }],
  ["modbus: { listen: 0.0.0.0:502 }", { host: "0.0.0.0", port: 502 }],
  ['modbus: { listen: "[::1]:502" }', { host: "::1", port: 502 }],
])("%s listens on %j", (tail, endpoint) => expect(listenEndpoint(load(tail).modbus.listen)).toEqual(endpoint));

test.each([
  ["modbus: { listen: 127.0.0.1:70000 }", "modbus.listen: write it as ADDRESS:PORT"],
  [relays("{ follows: alarm }"), "outputs.relays[0]: needs either gpio or serial"],
  [relays("{ gpio: { chip: --help, line: 1 } }"), "outputs.relays[0].gpio.chip: write it as gpiochip0"],
  [relays("{ gpio: { chip: 0, line: 1.5 } }"), "gpio.line: must be a whole number"],
  [relays("{ gpio: { chip: 0, line: 1 } }, { gpio: { chip: /dev/gpiochip0, line: 1 } }"), "uses the line of relays[0]"],
  [relays("{ gpio: { chip: 0, line: 1 }, follows: health, invert: true }"), "health pulses"],
  [relays("{ serial: { path: /dev/ttyS1, line: DTR } }"), "serial.path: is the port of sources[0]"],
  ["outputs: { command: { argv: echo hi } }", "outputs.command.argv: must be a list of the program"],
  ["outputs: { command: { argv: [] } }", "must begin with the program"],
])("%s is refused", (tail, fault) => expect(() => load(tail)).toThrow(fault));

test("a command's arguments are not shown", () => {
  const config = load("outputs: { command: { argv: [notify, --token=hunter2] } }");
  expect(withoutSecrets(config).outputs.command.argv).toEqual(["notify", "***"]);
});
