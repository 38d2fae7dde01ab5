import { readFileSync } from "node:fs";
import { get } from "node:https";
import { expect, test } from "vitest";
import { scratchFile } from "../support/files";
import { startDaemon } from "../support/live";
import { startMosquitto } from "../support/mosquitto";
import { needs, shared } from "../support/needs";
import { freePort, modewatch, start, until } from "../support/processes";
import { askPython } from "../support/python";
import { alarmRecord, modeRecord } from "../support/records";
import { certificates } from "../support/secure-broker";

const START = 1_700_000_000;

/** One daemon for each recording, all on one clock, with JSON and CBOR in turn. Returns once each has analysed up to `untilS`. */
async function grid(files, untilS) {
  const [broker, port] = [await startMosquitto(), await freePort()];
  const hub = modewatch("hub", "--mqtt", broker.url, "--listen", `127.0.0.1:${port}`, "--json");
  await until(() => hub.jsonLines().some(({ connected }) => connected));
  const api = async (name) => (await fetch(`http://127.0.0.1:${port}/api/${name}`)).json();
  const daemons = [];
  for (const [position, [site, file]] of Object.entries(files).entries()) {
    const url = `tcp://127.0.0.1:${await freePort()}?id=1`;
    modewatch("simulate", url, shared(file), "--speed", "60", "--start", `${START}`);
    const mqtt = { url: broker.url, encoding: position % 2 ? "json" : "cbor" };
    daemons.push(await startDaemon({ site, sources: [{ url }], mqtt, captures: { enabled: false } }));
  }
  await until(async () => {
    const { sites } = await api("sites");
    return sites.length === daemons.length && sites.every(({ time }) => time >= START + untilS);
  });
  return { hub, api, daemons };
}

const within = (value, margin) => expect.closeTo(value, -Math.log10(2 * margin));

test("four daemons on one clock give the hub the mode's shape across their substations", async ({ skip }) => {
  needs(skip, "recordings", "mosquitto");
  const files = Object.fromEntries([1, 2, 3, 4].map((bus) => [`B${bus}`, `simulated/four-sites-B${bus}.csv`]));
  const { hub, api, daemons } = await grid(files, 340);
  await until(async () => (await api("modes")).modes.some(({ shape }) => shape.length === 4));
  const { modes } = await api("modes");
  expect(modes).toMatchObject([{ frequencyHz: within(0.635, 0.01), dampingPct: within(2, 0.7) }]);
  const truth = [
    ["B1", 0.19, -68],
    ["B2", 0.21, -55],
    ["B3", 1, 0],
    ["B4", 0.92, -1],
  ];
  expect(modes[0].shape.toSorted((a, b) => a.site.localeCompare(b.site))).toEqual(
    truth.map(([site, magnitude, angleDeg]) => ({
      site,
      channel: `${site}.F`,
      magnitude: within(magnitude, 0.1),
      angleDeg: within(angleDeg, 15),
    })),
  );

  await until(async () => (await api("sites")).sites.every(({ health }) => health?.host.processResidentBytes > 1e7));
  await daemons[0].stop("SIGKILL");
  await until(() => hub.jsonLines().some(({ site, state }) => site === "B1" && state === "offline"));
  expect(await hub.stop()).toMatchObject({ code: 0, stderr: "" });
});

test("New England's four substations give one incident, with its origin at substation 2", async ({ skip }) => {
  needs(skip, "recordings", "mosquitto");
  const files = Object.fromEntries([5, 3, 2, 1].map((number) => [`sub${number}`, `events/iso-ne-sub${number}.csv`]));
  const { hub, api } = await grid(files, 100);
  await until(async () =>
    (await api("incidents")).incidents.some(({ sites, clearedAt }) => clearedAt && sites.length >= 3),
  );
  const { incidents } = await api("incidents");
  expect(incidents).toMatchObject([{ frequencyHz: within(1.13, 0.02), level: "alarm" }]);
  expect(incidents[0].sites.slice(0, 3).map(({ site }) => site)).toEqual(["sub2", "sub5", "sub3"]);
  expect(incidents[0].byEnergyFlow[0]).toBe("sub2");
  expect(incidents[0].origin).toMatchObject({ site: "sub2", line: "Sub:2:Ln:2" });
  await until(() => hub.jsonLines().some(({ incident }) => incident?.sites[0].site === "sub2"));
});

test("the hub's metrics count the sites, modes and alarms that it has heard of", async ({ skip }) => {
  needs(skip, "mosquitto", "mosquitto_pub", "prometheus_client");
  const [broker, port] = [await startMosquitto(), await freePort()];
  for (const [topic, document] of [
    ["ridge/status", { state: "online" }],
    ["ridge/modes", { modes: [modeRecord({ frequencyHz: 0.63 })] }],
    ["ridge/alarms", { alarms: [alarmRecord({ kind: "oscillation", level: "alarm" })] }],
    ["vale/status", { state: "offline" }],
  ]) {
    const message = ["-t", `modewatch/${topic}`, "-m", JSON.stringify({ v: 1, time: 900, ...document })];
    await start(["mosquitto_pub", "-h", "127.0.0.1", "-p", `${broker.port}`, "-q", "1", "-r", ...message]).ended;
  }
  const hub = modewatch("hub", "--mqtt", broker.url, "--listen", `127.0.0.1:${port}`, "--json");
  await until(() => hub.jsonLines().some(({ modes }) => modes?.length === 1));
  // The retained messages come before the last subscription is confirmed, and a scrape made then would be cached.
  await until(async () => (await fetch(`http://127.0.0.1:${port}/healthz`)).ok);
  const scrape = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  await until(async () => (await scrape()).includes("modewatch_hub_messages_total 4"));
  const metrics = askPython("metrics.py", await scrape());
  for (const [name, ...sample] of [
    ["uplink_connected", {}, 1],
    ["sites", { state: "online" }, 1],
    ["sites", { state: "stale" }, 0],
    ["sites", { state: "offline" }, 1],
    ["site_up", { site: "ridge" }, 1],
    ["site_up", { site: "vale" }, 0],
    ["mode_frequency_hertz", { mode: "1" }, 0.63],
    ["alarms_active", { kind: "oscillation", level: "alarm" }, 1],
    ["incidents_active", {}, 1],
  ])
    expect(metrics).toContainEqual([`modewatch_${name}`, ...sample]);
});

test("the hub serves HTTPS to clients with the token, and refuses a key that is not the certificate's", async ({
  skip,
}) => {
  needs(skip, "mosquitto", "openssl");
  const [broker, port, path] = [await startMosquitto(), await freePort(), certificates()];
  const token = "0123456789abcdef0123456789abcdef";
  const hubWithKey = (key) =>
    modewatch(
      ...["hub", "--mqtt", broker.url, "--listen", `127.0.0.1:${port}`, "--json"],
      ...["--token-file", scratchFile("token", token)],
      ...["--https-cert-file", path("broker.crt"), "--https-key-file", path(key)],
    );
  const refused = await hubWithKey("ridge.key").ended;
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("--https-key-file") });

  const hub = hubWithKey("broker.key");
  await until(() => hub.jsonLines().some(({ connected }) => connected));
  const statusWith = (headers) =>
    new Promise((resolve, reject) =>
      get(`https://127.0.0.1:${port}/api/sites`, { ca: readFileSync(path("ca.crt")), headers }, (response) =>
        resolve(response.resume().statusCode),
      ).on("error", reject),
    );
  expect([await statusWith({}), await statusWith({ authorization: `Bearer ${token}` })]).toEqual([401, 200]);
});

test.each([
  [["--mqtt", "mqtt://127.0.0.1:1", "--https-cert-file", "hub.crt"], "go together"],
  [["--mqtt", "http://x"], "--mqtt: write it as"],
  [["--mqtt", "mqtt://127.0.0.1:1", "--listen", "0.0.0.0:8080"], "needs --token-file"],
  [["--mqtt", "mqtts://127.0.0.1:1", "--ca-file", "/nowhere/ca.pem"], "/nowhere/ca.pem"],
])("hub %j is refused", async (args, message) => {
  expect(await modewatch("hub", ...args).ended).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test("check takes a hub's file and hides its password, but not a gateway's file with a slip", async () => {
  const broker = "mqtt: { url: 'mqtt://hub:secret@127.0.0.1:1' }\n";
  const { code, stdout } = await modewatch("check", "-c", scratchFile("hub.yaml", broker)).ended;
  expect([code, stdout]).toEqual([0, expect.stringMatching(/hub:\*\*\*@[\s\S]*keepDays: 400[\s\S]*OK for a hub/)]);
  const gateway = await modewatch("check", "-c", scratchFile("site.yaml", `${broker}Site: ridge`)).ended;
  expect(gateway).toMatchObject({ code: 2, stderr: expect.stringContaining("did you mean site?") });
});
