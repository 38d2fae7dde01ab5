/** What each configuration key means. It is kept apart from the schema so that the daemon does not carry it. */

/** One table of the reference. The keys are relative to `prefix`. */
export interface Section {
  title: string;
  prefix: string;
  introduction?: string;
  keys: Record<string, string>;
  /** Keys that mean the same here as under another prefix of the gateway's file, and so need no row. */
  sharedWith?: { prefix: string; keys: string[] };
}

const AMPLITUDE_THRESHOLDS = {
  "amplitudeThresholds.powerMw": "For active power",
  "amplitudeThresholds.reactiveMvar": "For reactive power",
  "amplitudeThresholds.frequencyMhz": "For frequency, in millihertz",
  "amplitudeThresholds.voltagePct": "For voltage",
  "amplitudeThresholds.signal": "For any other signal, in its own unit",
};

const SCADA_SERVER = {
  masters: "Only these may connect. Without the list anyone may, and each IP address has a queue",
  "masters[].name": "Its name in logs and acknowledgements",
  "masters[].addresses": "Its IP addresses or subnets",
  acknowledge: "Whether a master may acknowledge all alarms",
  eventCapacity: "Each master's queue length, for bits and again for analogs",
  "tls.certFile": "Turns on TLS 1.2 or later",
  "tls.keyFile": "That certificate's key",
  "tls.caFile": "A master must show a certificate from this authority",
};

const BROKER_LOGIN = {
  username: "For a URL that names no user",
  passwordFile: "The file that holds the password",
  passwordEnv: "The environment variable that holds it instead",
  caFile: "The only authorities to trust, in place of Node's and `NODE_EXTRA_CA_CERTS`",
  certFile: "A client certificate, in PEM",
  keyFile: "Its key, without a passphrase",
};

const HTTP_ACCESS = {
  usersFile: "The [named users](../engineer/users.md). Beyond loopback, this or `tokenFile` is required",
  hosts: "The names that the page is reached by, such as a proxy's",
  certFile: "A certificate in PEM, which turns on HTTPS",
  keyFile: "Its key",
};

export const GATEWAY: Section[] = [
  {
    title: "Site and streams",
    prefix: "",
    keys: {
      site: "The name in MQTT topics: up to 64 letters, digits, spaces, dots, dashes and underscores",
      "location.latitude": "For the hub's map. Without a location, a position from CFG-3 is used",
      "location.longitude": "Degrees east",
      sources: "The PMU streams",
      "sources[].url": "The [device's URL](devices.md)",
      "sources[].name": "A unique name for alarms and health. The default is the URL",
      stateDir: "The absolute path for [stored data](storage.md)",
      logLevel: "`debug` logs every payload",
      logFormat: "The form of [the log](../engineer/maintenance.md#the-log)",
      "analysis.methods": "The [methods](../analyst/methods.md) to run",
      "analysis.workers": "[Threads](../speed.md#the-daemon) for the analysis",
      channels: "Channel rules",
    },
  },
  {
    title: "Channel rules",
    prefix: "channels[].",
    introduction: "Each entry of `channels` is a [rule](../engineer/channels.md#rules) with these keys.",
    keys: {
      match: "A phasor's or analog's name in any letter case, where `*` is any text. One phase stands for its circuit",
      source: "Limits the rule to the stream of this name, or to this file or site in `analyze`",
      use: "Whether it is analysed. For this key, `match` may also name a channel, as in `*.Q`",
      name: "A new name",
      scale: "A factor, such as a transformer's ratio",
      flip: "Reverses its sign",
      voltage: "For a current, the voltage of the same stream to pair it with",
      unit: "For an analog, its unit after scaling",
      plant: "For a current, the name of the plant that its line connects, or `true` to use the line's name",
    },
  },
  {
    title: "`alarms`",
    prefix: "alarms.",
    introduction: "[Alarm rules](alarms.md) explains these. Amplitudes are zero to peak.",
    keys: {
      "oscillation.onDelayS": "Is added to the time that detection takes",
      "oscillation.offDelayS": "The wait before the alarm clears",
      ...prefixed("oscillation.", AMPLITUDE_THRESHOLDS),
      "oscillation.alarmFactor": "Under this many times its threshold, an oscillation is only an alert",
      "oscillation.ambientFactor": "At this many times the earlier amplitude, an oscillation needs less evidence",
      "lowDamping.alertPct": "The damping under which a mode raises an alert",
      "lowDamping.alarmPct": "The same for an alarm",
      "lowDamping.minProminence": "The least height of the peak over its background. 1 sets no limit",
      "lowDamping.onDelayS": "The wait before an ambient estimate alarms",
      "lowDamping.offDelayS": "The wait before it clears",
      "lostData.onDelayS": "How long data must be lost or faulty",
      "lostData.offDelayS": "How long it must be good again",
      thresholds: "Threshold rules",
    },
  },
  {
    title: "Threshold rules",
    prefix: "alarms.thresholds[].",
    introduction:
      "An entry of `alarms.thresholds` makes an exception for some channels or frequencies, by default all.",
    keys: {
      channel: "A channel's or a line's name in any letter case, where `*` is any text",
      fromHz: "The lowest frequency",
      toHz: "The highest frequency",
      alertPct: "Replaces `lowDamping.alertPct` for a mode that is reported on such a channel",
      alarmPct: "Replaces `lowDamping.alarmPct` likewise",
    },
    sharedWith: {
      prefix: "alarms.oscillation.",
      keys: [...Object.keys(AMPLITUDE_THRESHOLDS), "alarmFactor", "ambientFactor"],
    },
  },
  {
    title: "`procedures`",
    prefix: "procedures.",
    introduction:
      "Your own instructions, of up to 600 characters each, are shown with an alarm. They are sent in every `alarms` message, so keep them short on a slow link.",
    keys: {
      oscillation: "For a growing or sustained oscillation, in any band",
      forced: "For a forced one. Without it, `oscillation` is used",
      lowDamping: "For an alarm whose only reason is low damping",
      data: "For lost or faulty data",
    },
  },
  {
    title: "`mqtt`",
    prefix: "mqtt.",
    introduction: "Without this section, alarms stay on the gateway.",
    keys: {
      url: "`mqtt://` or `mqtts://`, or a list of up to 8 to fail over. Percent-encode `/#?%` in a `user:password@`",
      ...BROKER_LOGIN,
      protocolVersion: "Only 5 reports a refused event",
      encoding: "[CBOR](cbor.md) saves bytes",
      keepaliveS: "A silent link is noticed within 1.5 times this",
      budgetBytesPerS: "The [byte budget](delivery.md#the-byte-budget)",
      "backlog.quotaMb": "Disk space for waiting events and mode history",
      "backlog.bytesPerS": "The pace of the backlog after a reconnection",
      "backlog.historyEveryS": "During an outage, `modes` is kept this often",
      "commands.enabled": "Whether [remote commands](remote-commands.md) are obeyed",
      "commands.maxAgeS": "An older command is ignored",
      "commands.maxPerMinute": "The rate limit, and the largest burst",
    },
  },
  {
    title: "`outputs`",
    prefix: "outputs.",
    introduction: "Each [relay](../engineer/outputs.md) has either `gpio` or `serial`.",
    keys: {
      relays: "The relays",
      "relays[].name": "Its name in the log and in health. The default is its line",
      "relays[].gpio.chip": "The chip, as `gpiodetect` lists it",
      "relays[].gpio.line": "The line's number",
      "relays[].gpio.activeLow": "For a relay that a low level energises",
      "relays[].serial.path": "The port, which can drive two relays",
      "relays[].serial.line": "The modem line",
      "relays[].follows": "The condition that energises it",
      "relays[].invert": "Energised while all is well, so that a stopped daemon or a cut wire reads as an alarm",
      "relays[].releaseOnAcknowledge": "Only unacknowledged alarms count, as for a horn",
      "command.argv": "The program and its arguments, which no shell reads",
      "command.timeoutS": "After this the program is killed, with any process that it left behind",
    },
  },
  {
    title: "`http`",
    prefix: "http.",
    introduction: "The page and the [API](http.md) are off without this section.",
    keys: {
      listen: "The address and port. A port alone means the loopback address, in every `listen` key",
      tokenFile: "Holds a token of 16 or more characters with every right. On loopback, `stateDir/http-token` is made",
      ...HTTP_ACCESS,
    },
  },
  {
    title: "`scada` and `modbus`",
    prefix: "",
    introduction:
      "Each [SCADA protocol](scada.md) is off while its section is absent or empty. `modbus: {}` turns Modbus on.",
    keys: {
      "modbus.listen": "The address and port",
      "scada.modes": "Pinned modes. Add new ones at the end, so that no point moves",
      "scada.modes[].name": "Its name in the point list",
      "scada.modes[].fromHz": "The bottom of its range",
      "scada.modes[].toHz": "The top of its range",
      "scada.lines": "Numbers the lines that a source may lie towards, named as in alarms",
      "scada.deadbands.frequencyHz": "The change of frequency that makes an event",
      "scada.deadbands.dampingPct": "The same for damping, in percentage points",
      "scada.deadbands.amplitudePct": "The same for an amplitude, in percent",
    },
  },
  {
    title: "`iec104`",
    prefix: "iec104.",
    keys: {
      listen: "The address and port",
      ...SCADA_SERVER,
      commonAddress: "The station's common address",
      requireSelect: "A command must be selected within the 10 s before",
      refuseClockSync: "Clock synchronisation gets a negative confirmation",
      timeZone: "The zone of the time tags, such as `Europe/Oslo`",
      k: "The most unacknowledged frames that it sends",
      w: "The most that it receives before it acknowledges",
      t1S: "The timeout for an acknowledgement",
      t2S: "The longest delay of its own acknowledgement, under `t1S`",
      t3S: "The idle time before a test frame",
    },
  },
  {
    title: "`dnp3`",
    prefix: "dnp3.",
    keys: {
      listen: "The address and port",
      address: "The outstation's link address",
      masterAddress: "The masters' link address",
      "masters[].masterAddress": "One master's own link address",
      unsolicited: "Whether a master may enable unsolicited responses",
      unsolicitedRetries: "After these, the events are offered again 30 s later",
      confirmTimeoutS: "The wait for a confirm",
      fragmentBytes: "The largest response fragment",
      analogVariation: "32 bits, 16 bits or a float",
      analogEventVariation: "As above, or 3, 4 and 7 for the same with a time",
    },
    sharedWith: { prefix: "iec104.", keys: Object.keys(SCADA_SERVER) },
  },
  {
    title: "`captures` and `baseline`",
    prefix: "",
    keys: {
      "captures.enabled": "Whether [captures](storage.md#captures) are saved",
      "captures.beforeS": "The time before the trigger. Reproducing a low-damping alarm needs several minutes",
      "captures.afterS": "The time after it",
      "captures.quotaMb": "Disk space for captures",
      "captures.memoryMb": "Memory for the recent samples of all streams",
      "baseline.enabled": "Whether [the baseline](storage.md#the-baseline) is kept",
      "baseline.quotaMb": "Its disk space. The default holds a year at any site",
    },
  },
];

export const HUB: Section[] = [
  {
    title: "The hub",
    prefix: "",
    introduction:
      "`modewatch hub -c FILE` reads a file of its own. `check` recognises it by having `mqtt` and none of the gateway-only keys.",
    keys: {
      "mqtt.url": "The broker, or a list of all that the sites use",
      "mqtt.protocolVersion": "Without it, both are tried",
      "mqtt.clientId": "The broker keeps events under this name while the hub is down. With `stateDir`, one is made",
      "http.listen": "The address and port",
      "http.tokenFile": "Holds a token with every right",
      stateDir: "The folder for the [history](hub.md#history)",
      "history.keepDays": "Older history is deleted",
      "history.quotaMb": "Beyond this size the oldest history is deleted",
      staleS: "The silence after which a site is stale",
      logFormat: "The default is `text` under systemd, and otherwise `tables`",
    },
    sharedWith: {
      prefix: "",
      keys: Object.keys({ ...prefixed("mqtt.", BROKER_LOGIN), ...prefixed("http.", HTTP_ACCESS) }),
    },
  },
];

function prefixed(prefix: string, keys: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(keys).map(([key, meaning]) => [prefix + key, meaning]));
}
