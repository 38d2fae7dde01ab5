import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { doubtsAbout } from "../../config/doubts";
import { loadConfig, withoutSecrets } from "../../config/load";
import { configSchema } from "../../config/schema";
import { InputError } from "../../drivers/samples/input-error";
import { scratchFile } from "../support/files";
import { ROOT } from "../support/needs";

const MINIMAL = "site: Süd-1\nsources:\n  - url: tcp://127.0.0.1:4712?id=7\n";
const THRESHOLDS = `${MINIMAL}alarms:\n  oscillation:\n    amplitudeThresholds: `;
const load = (content) => loadConfig(scratchFile("modewatch.yaml", content), configSchema);

function faultsOf(content) {
  try {
    load(content);
  } catch (error) {
    return error.message.split("\n  ").slice(1);
  }
  return [];
}

test("a site and a stream are a whole configuration", () => {
  expect(load(MINIMAL)).toMatchObject({
    stateDir: "/var/lib/modewatch",
    analysis: { methods: ["pencil", "ffdd"] },
    alarms: { lowDamping: { alertPct: 5, alarmPct: 3 } },
  });
});

test("the commented example shows the real defaults", () => {
  const { analysis, alarms, captures, stateDir, logLevel } = load(MINIMAL);
  expect(loadConfig(join(ROOT, "config/example.yaml"), configSchema)).toMatchObject({
    analysis,
    alarms,
    captures,
    stateDir,
    logLevel,
  });
});

test("every error is listed, by its key", () => {
  const faults = faultsOf(`site: a/b
sources: [{ url: "tcp://x?id=0" }, { uri: y }]
mqtt: { url: http://broker, encoding: xml }
analysis: { methods: [pencil, magic] }
alarms: { swing: { onDelayS: soon }, lowDamping: { alarmPct: 6 } }
statedir: /tmp
`);
  expect(faults.map((fault) => fault.split(": ")[0]).sort()).toEqual([
    "alarms.lowDamping.alarmPct",
    "alarms.swing.onDelayS",
    "analysis.methods[1]",
    "mqtt.encoding",
    "mqtt.url",
    "site",
    "sources[0].url",
    "sources[1].uri",
    "sources[1].url",
    "statedir",
  ]);
});

test.each([
  ["", ["site: is required", "sources: is required"]],
  ["just words", ["the file: must be a section of keys and values"]],
  [`${MINIMAL}site: again\n`, ["line 4: Map keys must be unique"]],
  [`${MINIMAL}  - url: tcp://127.0.0.1:4712?id=7\n`, ["sources[1].url: repeats sources[0] (line 4)"]],
  [
    `${MINIMAL}    name: bay\n  - { url: "tcp://127.0.0.1:4713", name: bay }\n`,
    ["sources[1].name: is also the name of sources[0]; give each stream its own (line 5)"],
  ],
  [`${MINIMAL}channels:\n  - match: *Spare*\n`, [expect.stringMatching(/^line 5: .*leading \*.*in quotes/)]],
  [`${MINIMAL}channels:\n  - { match: *, use: false }\n`, [expect.stringMatching(/^line 5: .*leading \*.*in quotes/)]],
  [`${THRESHOLDS}{ powerMW: 2 }`, [expect.stringMatching(/powerMW: unknown key; did you mean powerMw\? \(line 6\)$/)]],
  [`${MINIMAL}stateDri: /tmp`, ["stateDri: unknown key; did you mean stateDir? (line 4)"]],
  [`${THRESHOLDS}{ powerMw: 2,5 }`, [expect.stringMatching(/^line 6: .*decimal comma; write it with a point/)]],
  [`${THRESHOLDS}\n      powerMw: 2,5`, [expect.stringMatching(/powerMw: .*decimal comma.* \(line 7\)$/)]],
  [`${THRESHOLDS}{ powerMw: "2" }`, [expect.stringContaining("powerMw: must be a number")]],
  [MINIMAL.replace("  -", "\t-"), ["line 3: Tabs are not allowed as indentation"]],
])("%j is refused", (content, faults) => expect(faultsOf(content)).toEqual(expect.arrayContaining(faults)));

test.each([
  ["a byte-order mark and CRLF", `\ufeff${MINIMAL.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\ufeff${MINIMAL}`, "utf16le")],
  ["a comment in a legacy code page", Buffer.concat([Buffer.from("# Süd\n", "latin1"), Buffer.from(MINIMAL)])],
  ["no-break spaces", MINIMAL.replaceAll(" ", "\u00a0")],
  ["empty sections", `${MINIMAL}alarms:\nanalysis:\n`],
  ["methods in capitals", `${MINIMAL}analysis: { methods: [Pencil, FFDD] }\n`],
])("a file with %s reads like the clean one", (_, content) => expect(load(content)).toEqual(load(MINIMAL)));

test("text stays as it was typed, and numbers stay numbers", () => {
  const config = load(`site: 0042
sources: [{ url: "tcp://127.0.0.1:4712", name: 1.10 }]
mqtt: { url: "mqtt://broker", protocolVersion: 5, keepaliveS: 0x20, username: 1e3 }
modbus: { listen: 5020 }
channels: [{ match: 007, scale: 1e3, flip: true }]
outputs: { command: { argv: [sms, +491701234567, 12345678901234567890, True, 1.0], timeoutS: +5 } }
`);
  expect(config).toMatchObject({
    site: "0042",
    sources: [{ name: "1.10" }],
    mqtt: { protocolVersion: "5", keepaliveS: 32, username: "1e3" },
    modbus: { listen: "5020" },
    channels: [{ match: "007", scale: 1000, flip: true }],
    outputs: { command: { argv: ["sms", "+491701234567", "12345678901234567890", "True", "1.0"], timeoutS: 5 } },
  });
});

test.each([
  [MINIMAL, []],
  [`${THRESHOLDS}{ powerMw: 50, voltagePct: 0, signal: 1e6 }`, []],
  [`${THRESHOLDS}{ powerMw: 5000000 }`, [/powerMw: is 5000000 MW meant\?/]],
  [`${MINIMAL}alarms: { thresholds: [{ floors: { frequencyMhz: 0.01 } }] }`, [/\[0\].*is 0.01 millihertz meant\?/]],
  [`${MINIMAL}alarms: { lowDamping: { alertPct: 0.05, alarmPct: 0 } }`, [/alertPct: is 0.05% meant\?.*write 5$/]],
  [`${MINIMAL}modbus:\nhttp:\n`, [/^modbus: .*Modbus is off/, /^http: .*page is off/]],
])("the doubts about %j", (content, doubts) =>
  expect(doubtsAbout(load(content))).toEqual(doubts.map((doubt) => expect.stringMatching(doubt))),
);

test("nesting without end is refused as bad input", () => {
  expect(() => load(`${"a: ".repeat(9000)}\nsite: x\n`)).toThrow(InputError);
});

test("a mangled configuration is loaded or refused as bad input, and nothing else", () => {
  const path = scratchFile("modewatch.yaml", "");
  const example = readFileSync(join(ROOT, "config/example.yaml"), "utf8").replace(/ *#.*/g, "");
  const edit = fc.tuple(
    fc.nat(example.length),
    fc.nat(9),
    fc.constantFrom("", ":", "\n", "- ", "[", "{", "*a", "&a ", "!!x ", "1e999", '"'),
  );
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 4 }), (edits) => {
      writeFileSync(
        path,
        edits.reduce((text, [at, cut, insert]) => text.slice(0, at) + insert + text.slice(at + cut), example),
      );
      try {
        expect(loadConfig(path, configSchema).sources).toHaveLength(1);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { numRuns: 300 },
  );
});

test("a value in a legacy code page is refused rather than guessed", () => {
  expect(() => load(Buffer.from(MINIMAL, "latin1"))).toThrow(/line 1: a character is not UTF-8/);
});

test.each([
  "mqtt://me:hunter2@broker",
  "mqtt://me:hun@ter2@broker",
  "mqtt://hunter2@broker",
  "mqtt://broker?password=hunter2",
])("the secret in %s is not shown", (url) =>
  expect(JSON.stringify(withoutSecrets(load(`${MINIMAL}mqtt:\n  url: ${url}\n`)))).not.toMatch(/hun|ter2/),
);

test.each([
  'mqtt:\n  url: "mqtt://me:hunter2@broker\n',
  "mqtt:\n  url: mqtt://me:hunter2@broker: x\n",
  "mqtt:\n  url: mqtt://me:12/hunter2@broker\n",
  "mqtt:\n  url: ftp://me:hunter2@broker\n",
  "mqtt: { mqtt://me:hunter2@broker }\n",
])("an error near a secret does not show it: %j", (tail) => {
  const faults = faultsOf(MINIMAL + tail);
  expect(faults.length).toBeGreaterThan(0);
  expect(faults.join()).not.toContain("hunter2");
});
