import { createSocket } from "node:dgram";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { askDaemon } from "../../drivers/control/socket";
import { scratchFile, scratchFolder } from "../support/files";
import { linkOver, startDaemon } from "../support/live";
import { freePort, MODEWATCH, modewatch, until } from "../support/processes";
import { site } from "../support/site";
import { configBytes, dataBytes } from "../support/streams";

function check(settings) {
  const config = { site: "ridge", stateDir: scratchFolder(), sources: [{ url: "tcp://127.0.0.1:4712" }], ...settings };
  return modewatch("check", "-c", scratchFile("modewatch.yaml", JSON.stringify(config))).ended;
}

test("check lists every missing file and every shared port at once", async () => {
  const missing = join(scratchFolder(), "none");
  const { code, stderr } = await check({
    sources: ["udp://127.0.0.1:4713?id=1", "udp://127.0.0.1:4713?id=2", "udp://127.0.0.1:4713"].map((url) => ({ url })),
    mqtt: { url: "mqtts://127.0.0.1", caFile: missing, username: "me", passwordFile: missing },
    http: { listen: "0.0.0.0:8080", tokenFile: missing },
    modbus: { listen: "8080" },
  });
  const keys = stderr.match(/(?<=^ {2})\S+(?=:)/gm);
  expect([code, keys.join(" ")]).toEqual([
    2,
    "modbus.listen sources[2].url sources[2].url mqtt.passwordFile mqtt.caFile http.tokenFile",
  ]);
});

test("check says OK, with a warning for what may be meant or may come later", async () => {
  expect(await check({})).toMatchObject({ code: 0, stdout: expect.stringMatching(/\n# \S+: OK\n$/), stderr: "" });
  const outputs = { command: { argv: ["no-such-program"] } };
  const { code, stdout, stderr } = await check({ modbus: null, outputs });
  expect([code, stderr + stdout]).toEqual([
    0,
    expect.stringMatching(/Modbus is off.*no-such-program.*OK, with 2 warnings/s),
  ]);
});

test("status, the page and health show one list of standing problems, and a problem leaves once it is put right", async () => {
  const port = await freePort();
  const http = { listen: `${port}` };
  const daemon = await site({
    http,
    mqtt: { url: `mqtt://127.0.0.1:${await freePort()}` },
    channels: [{ match: "Nroth", scale: 240 }],
    alarms: { oscillation: { amplitudeThresholds: { powerMw: 5e6 } } },
  });
  await daemon.playTo(10);
  const { problems } = await until(async () => {
    const health = await daemon.ask("health");
    return health.problems.length === 2 && health;
  });
  expect(problems).toEqual([
    expect.stringMatching(/^uplink: .*ECONNREFUSED.*Check the link/),
    expect.stringMatching(/^configuration: channels\[0\]: nothing is named "Nroth".*reload/),
  ]);
  expect((await (await fetch(`http://127.0.0.1:${port}/api/overview`)).json()).problems).toEqual(problems);
  const { stdout } = await daemon.operate("status");
  expect(stdout).toContain(["Problems", ...problems].join("\n  "));
  expect(stdout).toMatch(/Notes\n.*is 5000000 MW meant/);

  const copy = scratchFile("copy.yaml", readFileSync(daemon.configPath));
  daemon.edit({ mqtt: undefined, channels: [], alarms: {} });
  expect((await modewatch("reload", "-c", copy).ended).stdout).toContain(`read ${daemon.configPath}, not ${copy}`);
  await until(async () => !/Problems|Notes/.test((await daemon.operate("status")).stdout));
});

test("doubled frames are counted and analysed, and a reload brings back a saved configuration after STAT bit 10", async () => {
  const [port, stateDir, socket] = [await freePort(), scratchFolder(), createSocket("udp4")];
  const url = `udp://127.0.0.1:${port}?cfgfile=${scratchFile("config.bin", Buffer.concat([configBytes(), dataBytes()]))}`;
  const daemon = await startDaemon({ stateDir, sources: [{ url }] });
  let [index, stat] = [0, 0];
  const sending = setInterval(() => {
    for (let count = 0; count < 10; count++, index++) {
      const wave = 1 + 1e-3 * Math.sin(index ** 2);
      const phasors = [230_000, 800].map((size) => ({ magnitude: size * wave, angleRad: 0.5 * wave }));
      const frame = dataBytes({ phasors, stat }, undefined, 1e9 + index / 50);
      for (const _ of [1, 2]) socket.send(frame, port, "127.0.0.1");
      stat = 0;
    }
  }, 20);
  onTestFinished(() => {
    clearInterval(sending);
    socket.close();
  });
  const health = () => askDaemon(stateDir, "health");
  await until(async () => (await health()).outputs.valid && (await health()).links[0].quality?.mistimedSamples > 100);
  stat = 0x400;
  await until(async () => /STAT bit 10/.test((await health()).problems.join()));
  await daemon.operate("reload");
  await until(async () => (await health()).links[0].state === "streaming");
  expect((await health()).problems).toEqual([]);
});

test("probe writes the configuration only if the PMU answers, and keeps the old one", async () => {
  const [url] = await linkOver("tcp");
  const path = join(scratchFolder(), "modewatch.yaml");
  writeFileSync(path, "site: old\n");
  expect((await modewatch("probe", url, "-o", path).ended).code).toBe(1);
  expect(readFileSync(path, "utf8")).toBe("site: old\n");
  const simulator = modewatch("simulate", url, "--speed", "5");
  await until(() => simulator.output.stdout.includes("Serving"));
  expect((await modewatch("probe", url, "-o", path, "--timeout", "60").ended).code).toBe(0);
  expect(parse(readFileSync(path, "utf8"))).toMatchObject({ sources: [{ url, name: "sim" }], http: {} });
  expect(readFileSync(`${path}.bak`, "utf8")).toBe("site: old\n");
  expect((await modewatch("check", "-c", path).ended).code).toBe(0);
});

test.each([
  ["a terminal", "8:1", /^\d{4}-\d\d-\d\dT[\d:.]+Z info: starting site="ridge"/],
  ["the journal", "$(stat -L -c %d:%i /proc/$$/fd/1)", /^<6>info: starting site="ridge".*^<4>warning: stream: /ms],
])("with logFormat: text, the log on %s is for reading", async (_, stream, pattern) => {
  const sources = [{ url: (await linkOver("tcp"))[0] }];
  const command = ["sh", "-c", `export JOURNAL_STREAM=${stream}; exec "$@"`, "sh", ...MODEWATCH];
  const daemon = await startDaemon({ sources, logFormat: "text" }, command);
  await until(() => daemon.output.stdout.includes("ECONNREFUSED"));
  expect(daemon.output.stdout).toMatch(pattern);
});
