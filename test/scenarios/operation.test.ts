import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFile, scratchFolder } from "../support/files";
import { startDaemon } from "../support/live";
import { startMosquitto, subscribe } from "../support/mosquitto";
import { needs, PYTHON, ROOT } from "../support/needs";
import { freePort, MODEWATCH, start, until } from "../support/processes";
import { START, site } from "../support/site";

const reloads = (daemon) => daemon.jsonLines().filter(({ msg }) => msg === "configuration reloaded");

test("SIGHUP brings in new streams, rules, methods and thresholds, and the mode keeps its id and its history", async () => {
  const daemon = await site({}, { forcing: [{ hz: 1.3, mw: 3, from: 440 }] });
  await daemon.playTo(400);
  const [before] = (await daemon.ask("status")).modes;
  daemon.edit({
    sources: [{ url: `tcp://127.0.0.1:${await freePort()}`, name: "yard" }, daemon.bay],
    channels: [{ match: "*.South", use: false }],
    analysis: { methods: ["pencil", "ffdd", "ssi"], workers: 2 },
    alarms: { oscillation: { amplitudeThresholds: { powerMw: 2 } } },
  });
  daemon.signal("SIGHUP");
  await until(() => reloads(daemon).length === 1);
  expect(reloads(daemon)[0].changed.toSorted()).toEqual(["alarms", "analysis", "channels", "sources"]);

  // 30 s is far less than any ambient method needs, so these results must rest on the history from before the reload.
  await daemon.playTo(430);
  const after = await daemon.ask("status");
  expect(after).toMatchObject({ channelCount: 6, links: [{ name: "yard" }, { name: "bay", state: "streaming" }] });
  expect(after.modes[0]).toMatchObject({ id: before.id, firstSeen: before.firstSeen });
  expect(after.modes[0].lastSeen).toBeGreaterThanOrEqual(START + 420);
  expect(after.modes[0].methods).toContain("ssi");
  expect((await daemon.ask("health")).links[1]).toMatchObject({ reconnections: 0, quality: { missingSamples: 0 } });

  await daemon.playTo(560);
  expect(daemon.events()).toMatchObject([
    { type: "thresholds", thresholds: { by: "the configuration", changes: [{ from: 5, to: 2 }] } },
    { type: "raised", alarm: { kind: "data", stream: "yard" } },
    { type: "raised", alarm: { kind: "oscillation", frequencyHz: expect.closeTo(1.3, 1) } },
    ...daemon.events().slice(3),
  ]);
  await until(() => daemon.output.stdout.includes("capture saved"));
  const capture = readdirSync(join(daemon.stateDir, "captures")).find((name) => name.endsWith("02-bay.dat"));
  expect(readFileSync(join(daemon.stateDir, "captures", capture), "utf8").split("\n").length).toBeGreaterThan(3500);

  daemon.edit({});
  expect((await daemon.operate("reload")).stdout).toMatch(/^Reloaded\. Changed: /);
  await daemon.playTo(570);
  // The log is written asynchronously, so it may lag behind the status.
  await until(() => daemon.events().some(({ type, alarm }) => type === "cleared" && alarm.stream === "yard"));
  expect((await daemon.ask("health")).analysis).toMatchObject({ restarts: 0 });
});

test("a bad configuration is refused whole, is shown as a problem, and the old one goes on alarming", async () => {
  const daemon = await site({}, { forcing: [{ hz: 0.9, mw: 20, from: 60 }] });
  await daemon.playTo(20);
  const insensitive = { alarms: { swing: { floors: { powerMw: 500 } } } };
  for (const [changes, words] of [
    [{ sauces: [] }, "sauces: unknown key"],
    [{ mqtt: { url: "mqtts://127.0.0.1:1", caFile: join(daemon.stateDir, "none.crt") } }, "mqtt.caFile"],
    [{ http: { tokenFile: join(daemon.stateDir, "none") } }, "http.tokenFile"],
  ]) {
    daemon.edit({ ...insensitive, ...changes });
    expect(await daemon.operate("reload")).toMatchObject({ code: 2, stderr: expect.stringContaining(words) });
    expect((await daemon.operate("status")).stdout).toMatch(new RegExp(`Problems\\n.*was refused.*${words}`));
  }
  daemon.edit({ stateDir: scratchFolder() });
  expect(await daemon.ask("reload")).toMatchObject({ ok: false, error: expect.stringContaining("restart") });
  writeFileSync(daemon.configPath, `site: [\n# stateDir: /old\nstateDir: "${daemon.stateDir}" # here\n`);
  expect((await daemon.operate("reload")).stderr).toMatch(/line \d.*runs on with its previous/s);
  // Where it cannot be told which daemon is meant, none is asked.
  writeFileSync(daemon.configPath, `{ site: [, stateDir: "${daemon.stateDir}" }`);
  expect(await daemon.operate("status")).toMatchObject({ code: 2, stderr: expect.stringContaining("line 1") });
  daemon.signal("SIGUSR1");
  daemon.signal("SIGHUP");
  await until(async () => (await daemon.ask("health")).configProblem.includes("line 1"));

  await daemon.playTo(120);
  daemon.edit({});
  expect((await daemon.operate("reload")).stdout).toBe("Reloaded. No key has changed.\n");
  const { stdout } = await daemon.operate("status");
  expect(stdout).toMatch(/^ridge, .*\nAnalysis: running on 8 channels.*\nUplink: no broker/);
  expect(stdout).toMatch(/\n {2}bay +streaming.*\n {2}1 +alarm .*unacknowledged +0\.90 Hz.*\nModes\n.* 0\.90\d Hz/s);
  expect(stdout).not.toContain("Problems");
  expect(await daemon.stop()).toMatchObject({ code: 0, stderr: "" });
});

test("a reload moves the site to another broker and name, and opens and closes its listeners", async ({ skip }) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const brokers = [await startMosquitto(), await startMosquitto()];
  const [old, next] = await Promise.all(brokers.map(subscribe));
  const daemon = await site({ mqtt: { url: brokers[0].url } }, { forcing: [{ hz: 0.9, mw: 20, from: 40, to: 100 }] });
  await daemon.playTo(80);
  await until(() => old.received("events").length > 0);

  const [http, modbus] = [await freePort(), await freePort()];
  const moved = { site: "summit", mqtt: { url: brokers[1].url } };
  daemon.edit({ ...moved, http: { listen: `${http}` }, modbus: { listen: `${modbus}` } });
  expect(await daemon.ask("reload")).toMatchObject({ ok: true });
  await until(() => next.received("alarms").length > 0 && old.received("status").at(-1).state === "offline");
  expect(next.received("alarms")[0].alarms).toMatchObject([{ id: 1, clearedAt: null }]);
  expect(next.received("meta")).toMatchObject([{ site: "summit", channels: { length: 8 } }]);
  expect(old.received("meta").at(-1).site).toBe("ridge");
  const overview = await (await fetch(`http://127.0.0.1:${http}/api/overview`)).json();
  expect(overview).toMatchObject({ site: "summit", channelCount: 8, alarms: [{ id: 1 }] });
  expect((await daemon.ask("health")).outputs.modbus.listening).toBe(true);

  await daemon.playTo(160);
  await until(() => next.received("events").some(({ type }) => type === "cleared"));
  const seqs = [...old.received("events"), ...next.received("events")].map(({ seq }) => seq);
  expect([...new Set(seqs)]).toEqual(daemon.events().map(({ seq }) => seq));
  expect(next.messages().every(({ topic }) => topic.startsWith("modewatch/summit/"))).toBe(true);

  daemon.edit(moved);
  await daemon.ask("reload");
  for (const port of [http, modbus])
    expect((await once(connect(port, "127.0.0.1"), "error"))[0].code).toBe("ECONNREFUSED");
});

test("SIGTERM saves the capture that was under way and the alarms, and sends the disconnect message", async ({
  skip,
}) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const broker = await startMosquitto();
  const { received } = await subscribe(broker);
  const daemon = await site({ mqtt: { url: broker.url } }, { forcing: [{ hz: 0.9, mw: 20, from: 40 }] });
  await daemon.playTo(80);
  await until(() => received("events").length > 0);
  expect(await daemon.stop()).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/capture saved.*\n.*"stopped"}\n$/),
  });
  expect(JSON.parse(readFileSync(join(daemon.stateDir, "alarms.json"), "utf8")).alarms).toMatchObject([{ id: 1 }]);
  await until(() => received("status").at(-1).state === "offline");
  expect(broker.output.stderr).toContain("Received DISCONNECT from modewatch-ridge");
});

test("SIGTERM ends a daemon whose broker has stalled and whose log nobody reads", async ({ skip }) => {
  needs(skip, "mosquitto");
  const broker = await startMosquitto();
  const daemon = await site({ mqtt: { url: broker.url } });
  await until(async () => (await daemon.ask("status")).uplink.connected);
  broker.signal("SIGSTOP");
  daemon.child.stdout.pause();
  // Each refusal is logged in full, which soon fills the pipe.
  daemon.edit(Object.fromEntries(Array.from({ length: 100 }, (_, at) => [`${at}`.padEnd(1000, "x"), 1])));
  for (let count = 0; count < 20; count++) await daemon.ask("reload");
  daemon.signal("SIGTERM");
  await once(daemon.child, "exit");
  daemon.child.stdout.resume();
  expect(existsSync(join(daemon.stateDir, "alarms.json"))).toBe(true);
});

test("systemd hears that it is ready and alive, with no PMU and no broker, and that it stops", async ({ skip }) => {
  needs(skip, "systemd-notify", PYTHON);
  const socket = join(scratchFolder(), "notify");
  const manager = start([PYTHON, join(ROOT, "test/peers/notify_socket.py"), socket]);
  await until(() => existsSync(socket));
  const seen = scratchFile("environment", "");
  const settings = {
    sources: [{ url: `tcp://127.0.0.1:${await freePort()}` }],
    mqtt: { url: `mqtt://127.0.0.1:${await freePort()}` },
    alarms: { lostData: { onDelayS: 4 } },
    outputs: { command: { argv: ["sh", "-c", `env > ${seen}`] } },
  };
  const env = { PATH: process.env.PATH, NOTIFY_SOCKET: socket, WATCHDOG_USEC: "3000000" };
  const daemon = await startDaemon(settings, MODEWATCH, { env });
  await until(() =>
    manager
      .lines()
      .includes("STATUS=sources streaming: 0 of 1; active alarms: 1; uplink: NOT CONNECTED, 1 event waiting"),
  );
  expect(manager.lines()[0]).toBe("READY=1");
  expect(manager.lines()).toContain("WATCHDOG=1");
  await until(() => readFileSync(seen, "utf8").includes("PATH="));
  expect(readFileSync(seen, "utf8")).not.toContain("NOTIFY_SOCKET");
  await daemon.stop();
  await until(() => manager.lines().includes("STOPPING=1"));
});
