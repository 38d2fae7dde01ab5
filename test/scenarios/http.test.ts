import { readFileSync, statSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFile, scratchFolder } from "../support/files";
import { linkOver, startDaemon } from "../support/live";
import { needs } from "../support/needs";
import { freePort, modewatch, start, until } from "../support/processes";
import { askPython } from "../support/python";

async function served(config = {}) {
  const [port, stateDir] = [await freePort(), config.stateDir ?? scratchFolder()];
  const [pmu, url] = await linkOver("tcp");
  const sources = [{ url, name: 'bay "1"\\' }];
  const daemon = await startDaemon({
    sources,
    stateDir,
    ...config,
    http: { listen: `127.0.0.1:${port}`, ...config.http },
  });
  const base = `http://127.0.0.1:${port}`;
  await until(() => daemon.output.stdout.includes("stream: "));
  const read = async (path) => (await fetch(base + path)).json();
  const token = () => readFileSync(join(stateDir, "http-token"), "utf8").trim();
  const write = (method, path, body, headers = { authorization: `Bearer ${token()}` }) =>
    fetch(base + path, { method, headers, body: JSON.stringify(body) });
  const healthz = async () => (await fetch(`${base}/healthz`)).status;
  return { daemon, base, port, pmu, stateDir, read, write, token, healthz };
}

test("the API follows the analysis, and /healthz fails when it stops advancing", async ({ skip }) => {
  needs(skip, "prometheus_client");
  const { daemon, base, pmu, stateDir, read, write, token, healthz } = await served();
  expect(await healthz()).toBe(503);
  expect(await read("/api/modes")).toEqual({ v: 1, time: null, modes: [] });
  expect((await (await fetch(base)).arrayBuffer()).byteLength).toBeLessThan(300_000);

  const simulator = modewatch("simulate", pmu, "--speed", "30");
  const oscillating = async () => (await read("/api/alarms")).alarms.find(({ kind }) => kind === "oscillation");
  const alarm = await until(oscillating);
  expect(await healthz()).toBe(200);
  await simulator.stop();
  const { modes } = await read("/api/modes");
  expect(modes.some(({ frequencyHz }) => Math.abs(frequencyHz - 0.42) < 0.02)).toBe(true);
  expect((await read("/api/health")).host.processResidentBytes).toBeGreaterThan(0);
  const { traces } = await read("/api/traces?channel=SIM.North.P&channel=none&seconds=10");
  expect(traces).toMatchObject([{ channel: "SIM.North.P", unit: "MW", rateHz: 10, values: { length: 100 } }]);
  expect((await fetch(`${base}/api/traces?seconds=1e9`)).status).toBe(400);
  expect((await fetch(`${base}/api/captures/file?name=../http-token`)).status).toBe(400);

  const metrics = askPython("metrics.py", await (await fetch(`${base}/metrics`)).text());
  expect(metrics).toContainEqual(["modewatch_alarms_active", { kind: "oscillation", level: "alarm" }, 1]);
  expect(metrics).toContainEqual(["modewatch_source_bad_frames_total", { source: 'bay "1"\\' }, 0]);
  expect(metrics.filter(([name]) => !name.startsWith("modewatch_"))).toEqual([]);

  const acknowledge = { command: "acknowledge", ids: [alarm.id] };
  expect((await write("POST", "/api/commands", acknowledge, {})).status).toBe(401);
  const foreign = { authorization: `Bearer ${token()}`, origin: "https://other.example" };
  expect((await write("POST", "/api/commands", acknowledge, foreign)).status).toBe(403);
  expect((await oscillating()).acknowledgedAt).toBeNull();
  expect((await write("POST", "/api/commands", acknowledge)).status).toBe(200);
  expect((await read("/api/events?q=ACKNOWLEDGED")).events).toMatchObject([{ alarm: { id: alarm.id } }]);

  await until(async () => (await healthz()) === 503);
  expect(statSync(join(stateDir, "http-token")).mode & 0o077).toBe(0);
  expect((await daemon.stop()).stdout).not.toContain(token());
});

test("a change of thresholds is validated, applied, recorded and kept, until the configuration itself changes", async () => {
  const first = await served();
  const { stateDir } = first;
  const { thresholds } = await first.read("/api/thresholds");
  const withThreshold = (powerMw) => ({
    thresholds: {
      ...thresholds,
      swing: { ...thresholds.swing, floors: { ...thresholds.swing.floors, powerMw, frequencyMhz: 50 } },
    },
  });
  for (const bad of [withThreshold(-1), withThreshold("5"), {}, { thresholds: { swng: {} } }, null])
    expect((await first.write("PUT", "/api/thresholds", bad)).status).toBe(400);
  expect((await first.write("PUT", "/api/thresholds", withThreshold(40))).status).toBe(200);
  const changed = {
    type: "thresholds",
    thresholds: { changes: [{ key: "swing.floors.powerMw", from: 5, to: 40 }, { to: 50 }] },
  };

  // The scenario's 18 MW of forcing now passes, and its growing oscillation does not.
  modewatch("simulate", first.pmu, "--speed", "60");
  const raised = await until(() => first.daemon.events().find(({ alarm }) => alarm?.kind === "oscillation"));
  expect(raised.alarm.frequencyHz).toBeCloseTo(0.42, 1);
  expect(first.daemon.events().filter(({ type }) => type === "thresholds")).toMatchObject([changed]);
  await first.daemon.stop("SIGKILL");

  const second = await served({ stateDir });
  expect(await second.read("/api/thresholds")).toMatchObject({ ...withThreshold(40), configured: thresholds });
  expect((await second.read("/api/events?q=powermw")).events).toMatchObject([changed]);
  await second.daemon.stop();

  const third = await served({ stateDir, alarms: { oscillation: { amplitudeThresholds: { powerMw: 7 } } } });
  expect((await third.read("/api/thresholds")).thresholds.swing.floors).toMatchObject({ powerMw: 7, frequencyMhz: 10 });
  expect(third.daemon.output.stdout).toContain("replaces what was set from the page");
});

test("thresholds may be set under their documented names, and are shown, stored and recorded under the older ones", async () => {
  const { daemon, stateDir, read, write } = await served({ alarms: { swing: { floors: { powerMw: 7 } } } });
  const put = (thresholds) => write("PUT", "/api/thresholds", { thresholds });
  for (const [bad, words] of [
    [{ oscillation: { amplitudeThresholds: { powerMw: -1 } } }, "thresholds.oscillation.amplitudeThresholds.powerMw"],
    [{ oscillation: {}, swing: {} }, "thresholds.swing: is the older name of oscillation"],
  ]) {
    const answer = await put(bad);
    expect([answer.status, await answer.text()]).toEqual([400, expect.stringContaining(words)]);
  }

  const amplitudeThresholds = { powerMw: 9 };
  const answer = await put({ oscillation: { amplitudeThresholds }, thresholds: [{ toHz: 1, amplitudeThresholds }] });
  const stored = JSON.parse(readFileSync(join(stateDir, "thresholds.json"), "utf8"));
  for (const document of [await answer.json(), await read("/api/thresholds"), stored]) {
    expect(document.thresholds).toMatchObject({
      swing: { floors: { powerMw: 9 } },
      thresholds: [{ toHz: 1, floors: { powerMw: 9 } }],
    });
    expect(JSON.stringify(document)).not.toMatch(/oscillation|amplitudeThresholds/);
  }
  const event = await until(() => daemon.events().find(({ type }) => type === "thresholds"));
  expect(event.thresholds.changes.map(({ key }) => key)).toEqual([
    "swing.floors.powerMw",
    "thresholds[0].toHz",
    "thresholds[0].floors.powerMw",
  ]);
});

test("it serves HTTPS, and refuses to start with a key that is not the certificate's", async ({ skip }) => {
  needs(skip, "openssl");
  const [certFile, keyFile] = ["page.crt", "page.key"].map((name) => join(scratchFolder(), name));
  const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
  await start([
    "openssl",
    "req",
    "-x509",
    "-newkey",
    "ed25519",
    "-nodes",
    "-keyout",
    keyFile,
    "-out",
    certFile,
    ...subject,
  ]).ended;
  const { port } = await served({ http: { certFile, keyFile } });
  const response = await new Promise((resolve) =>
    get(`https://127.0.0.1:${port}/api/alarms`, { ca: readFileSync(certFile) }, resolve),
  );
  expect(response.resume().statusCode).toBe(200);

  const refused = async (http) => {
    const config = {
      site: "a",
      sources: [{ url: `tcp://127.0.0.1:${await freePort()}` }],
      stateDir: scratchFolder(),
      http,
    };
    return modewatch("run", "-c", scratchFile("a.yaml", JSON.stringify(config))).ended;
  };
  expect(await refused({ certFile, keyFile: certFile })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("http.certFile"),
  });
  expect(await refused({ listen: "0.0.0.0:8080" })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("http.tokenFile"),
  });
});

test("a report is never written over a recording, and holds no markup of the data's", async () => {
  const rows = Array.from({ length: 300 }, (_, row) => `${row / 10},${Math.sin(row / 2)}`);
  const path = scratchFile("recording", ["time,</script><b>x", ...rows].join("\n"));
  for (const out of [path, `${path}.csv`, join(path, "none", "a.html")])
    expect(await modewatch("analyze", path, "--html", out).ended).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("--html"),
    });
  expect((await modewatch("analyze", path, "--html", `${path}.html`).ended).code).toBe(0);
  const html = readFileSync(`${path}.html`, "utf8");
  expect(html.match(/<\/script>/g)).toHaveLength(2);
  expect(html).toContain("\\u003c/script>\\u003cb>x");
});
