/** Configurations that between them use every key and every choice, and what `check` prints for each. */
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Program, Rig } from "../rig/rig";

export interface Checked {
  given: object;
  printed: object;
}

const SMALLEST = { site: "ridge", sources: [{ url: "tcp://127.0.0.1:4712?id=1" }] };
const AMPLITUDES = { powerMw: 7, reactiveMvar: 11, frequencyMhz: 13, voltagePct: 1.5, signal: 0.25 };

/** No value is a default, so a key that is accepted and then ignored shows. `check` opens none of these addresses. */
const EVERY_KEY = {
  site: "north-ridge",
  location: { latitude: 59.91, longitude: 10.75 },
  sources: [
    { url: "tcp://127.0.0.1:4712?id=7&cfg=3&angles=deg&scalefloats=false&ignorestat=true", name: "bay-1" },
    { url: "tcp://127.0.0.1:4714?id=8&udp=127.0.0.1:4715" },
    { url: "udp://127.0.0.1:4716?pmu=127.0.0.1:4717&id=9&angles=rad" },
    { url: "udp://239.255.37.118:4713?interface=127.0.0.1" },
    { url: "serial:///dev/ttyUSB0?baud=115200&id=1&listen=true" },
  ],
  stateDir: "/srv/modewatch",
  logLevel: "warn",
  mqtt: {
    url: ["mqtts://a.example:8883", "mqtts://b.example:8883"],
    username: "north-ridge",
    passwordFile: "/etc/modewatch/password",
    caFile: "/etc/modewatch/ca.crt",
    certFile: "/etc/modewatch/site.crt",
    keyFile: "/etc/modewatch/site.key",
    protocolVersion: 5,
    encoding: "cbor",
    keepaliveS: 45,
    budgetBytesPerS: 12,
    backlog: { quotaMb: 4, bytesPerS: 900, historyEveryS: 120 },
    commands: { enabled: true, maxAgeS: 20, maxPerMinute: 9 },
  },
  channels: [
    { match: "Bay1.I1", source: "bay-1", use: true, name: "North", scale: 240, flip: true, voltage: "Bay1.V1" },
    { match: "Bay1.Gen", unit: "MW" },
  ],
  analysis: { methods: ["vote", "cpca", "n4sid", "ssi", "ffdd", "pencil"], workers: 2 },
  alarms: {
    swing: { onDelayS: 9, offDelayS: 21, floors: AMPLITUDES, alarmFactor: 2, ambientFactor: 4 },
    lowDamping: { alertPct: 6, alarmPct: 2.5, minProminence: 45, onDelayS: 70, offDelayS: 130 },
    lostData: { onDelayS: 12, offDelayS: 8 },
    thresholds: [
      { channel: "*.North.P", fromHz: 0.1, toHz: 0.3, floors: AMPLITUDES, alarmFactor: 3, ambientFactor: 5 },
      { alertPct: 4, alarmPct: 2 },
    ],
  },
  outputs: {
    relays: [
      { name: "horn", gpio: { chip: "gpiochip1", line: 17, activeLow: true }, follows: "alert", invert: true },
      { gpio: { chip: "gpiochip1", line: 18 }, follows: "alarm", releaseOnAcknowledge: true },
      { serial: { path: "/dev/ttyUSB1", line: "dtr" }, follows: "data" },
      { serial: { path: "/dev/ttyUSB1", line: "rts" }, follows: "health" },
    ],
    command: { argv: ["/usr/local/bin/send-sms", "control-room"], timeoutS: 5 },
  },
  http: {
    listen: "127.0.0.1:8443",
    tokenFile: "/etc/modewatch/token",
    hosts: ["gateway.example"],
    certFile: "/etc/modewatch/page.crt",
    keyFile: "/etc/modewatch/page.key",
  },
  modbus: { listen: "127.0.0.1:5020" },
  captures: { enabled: false, beforeS: 200, afterS: 30, quotaMb: 64, memoryMb: 16 },
};

const MQTT = { url: "mqtt://a.example:1883" };
const SCADA_SERVER = {
  tls: { certFile: "/etc/modewatch/site.crt", keyFile: "/etc/modewatch/site.key", caFile: "/etc/modewatch/ca.crt" },
  masters: [{ name: "control-centre", addresses: ["192.0.2.0/24"] }],
  acknowledge: true,
  eventCapacity: 500,
};

/** New keys get a configuration of their own. An earlier release refuses it, and is recorded without it. */
const CONFIGURATIONS: object[] = [
  EVERY_KEY,
  { ...SMALLEST, mqtt: MQTT, http: {}, modbus: {} },
  {
    ...SMALLEST,
    logLevel: "debug",
    mqtt: { ...MQTT, username: "ridge", passwordEnv: "BROKER_PASSWORD", protocolVersion: "3.1.1", encoding: "json" },
  },
  { ...SMALLEST, http: { listen: "127.0.0.1:8443", usersFile: "/etc/modewatch/users.json" } },
  { ...SMALLEST, procedures: { oscillation: "Call A.", forced: "Call B.", lowDamping: "Call C.", data: "Call D." } },
  { ...SMALLEST, channels: [{ match: "Bay1.Gen", plant: "Ridge Hydro" }] },
  {
    ...SMALLEST,
    scada: {
      modes: [{ name: "North-south", fromHz: 0.2, toHz: 0.35 }],
      lines: ["Bay1.North"],
      deadbands: { frequencyHz: 0.01, dampingPct: 1, amplitudePct: 20 },
    },
    iec104: {
      ...{ ...SCADA_SERVER, listen: "127.0.0.1:2405", commonAddress: 7, requireSelect: true, refuseClockSync: true },
      ...{ timeZone: "Europe/Oslo", k: 20, w: 10, t1S: 30, t2S: 20, t3S: 40 },
    },
    dnp3: {
      ...{ ...SCADA_SERVER, listen: "127.0.0.1:20001", address: 7, masterAddress: 3, unsolicited: false },
      ...{
        unsolicitedRetries: 5,
        confirmTimeoutS: 9,
        fragmentBytes: 1024,
        analogVariation: 5,
        analogEventVariation: 7,
      },
    },
  },
  ...["json", "text"].map((logFormat) => ({ ...SMALLEST, logFormat })),
  ...["info", "error", "silent"].map((logLevel) => ({ ...SMALLEST, logLevel })),
  {
    ...SMALLEST,
    alarms: {
      oscillation: { onDelayS: 9, offDelayS: 21, amplitudeThresholds: AMPLITUDES, alarmFactor: 2, ambientFactor: 4 },
      lowDamping: EVERY_KEY.alarms.lowDamping,
      lostData: EVERY_KEY.alarms.lostData,
      thresholds: [{ fromHz: 0.1, amplitudeThresholds: AMPLITUDES }],
    },
  },
];

/** The defaults of these sections follow the analysis, and may change with it. All other defaults are held. */
const TUNED_SECTIONS = ["analysis", "alarms"];

/** The files that a recorded configuration names are not on this machine. `check` may say so, but may find nothing else. */
export function checkOutput(program: Program, given: object): Promise<object> {
  return Rig.use(async (rig) => {
    const path = join(rig.folder(), "modewatch.yaml");
    writeFileSync(path, JSON.stringify(given));
    const { status, stdout, stderr } = spawnSync(process.execPath, [program.path, "check", "-c", path, "--json"], {
      encoding: "utf8",
    });
    const faults = stderr.split("\n").filter((line) => line.startsWith("  "));
    const lacksOnlyFiles =
      faults.length > 0 && faults.every((line) => / \/etc\/modewatch\/\S+: no such file$/.test(line));
    if (status !== 0 && !lacksOnlyFiles) throw new Error(`modewatch check ended with ${status}: ${stderr}`);
    return JSON.parse(stdout);
  });
}

/** Throws if the release knows a key that no recorded configuration uses. `example` is its config/example.yaml. */
export async function recordConfigurations(program: Program, example: string): Promise<Checked[]> {
  const checked: Checked[] = [];
  for (const given of CONFIGURATIONS) {
    const output = await checkOutput(program, given).catch((error) => console.warn(`  not recorded: ${error}`));
    if (!output) continue;
    const held = Object.entries(output).filter(([name]) => name in given || !TUNED_SECTIONS.includes(name));
    checked.push({ given, printed: Object.fromEntries(held) });
  }
  // `check` shows each key that has a default, and the example shows the optional ones, in comments.
  const inExample = example.match(/(?<=^[\s#-]*|[{,] )[a-z]\w*(?=:(\s|$))/gm) ?? [];
  const known = new Set([...keysIn(checked.map(({ printed }) => printed)), ...inExample]);
  const used = keysIn(checked.map(({ given }) => given));
  const unused = [...known].filter((key) => !used.includes(key));
  if (unused.length > 0) throw new Error(`add these keys to observers/configuration.ts: ${unused.join(", ")}`);
  return checked;
}

function keysIn(value: unknown): string[] {
  if (typeof value !== "object" || value === null) return [];
  return [...(Array.isArray(value) ? [] : Object.keys(value)), ...Object.values(value).flatMap(keysIn)];
}
