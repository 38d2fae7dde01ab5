import { expect, test } from "vitest";
import { parse } from "yaml";
import { scratchFile } from "../support/files";
import { linkOver } from "../support/live";
import { modewatch, until } from "../support/processes";
import { damped } from "../support/scenario";

const run = (...args) => modewatch(...args).ended;

function ringdownFile() {
  const rows = Array.from({ length: 500 }, (_, index) => `${index / 25},${damped(0.5, 8)(index / 25)}\n`);
  return scratchFile("ringdown.csv", `t,speed\n${rows.join("")}`);
}

test("analyze prints tables, or one JSON document in the contract's shape", async () => {
  expect((await run("analyze", ringdownFile())).stdout).toMatch(/Alarms: none[\s\S]*Modes\n.*\n +1 +0\.500 Hz +8\.0%/);
  const { code, stdout } = await run("analyze", ringdownFile(), "--json");
  const document = JSON.parse(stdout);
  expect(code).toBe(0);
  expect(document).toMatchObject({
    v: 1,
    input: { rateHz: 25, start: 0, end: 19.96, channels: [{ name: "speed", kind: "signal", unit: "" }] },
    alarms: [],
    warnings: [],
  });
  expect(Object.keys(document.modes[0]).join(" ")).toBe(
    "id frequencyHz dampingPct dampingLowPct dampingHighPct amplitude unit channel nature harmonicsHz scope spectralLine shape angle methods firstSeen lastSeen",
  );
  expect(document.ringdowns).toMatchObject([{ r2: 1, modes: [{ frequencyHz: 0.5, dampingPct: 8, energy: 1 }] }]);
});

test("analyze takes thresholds from a configuration without site or sources", async () => {
  const config = scratchFile("c.yaml", "alarms: { lowDamping: { alertPct: 10 } }");
  expect(JSON.parse((await run("analyze", ringdownFile(), "-c", config, "--json")).stdout).alarms).toMatchObject([
    { level: "alert" },
  ]);
});

test("check prints the effective configuration without its password", async () => {
  const config = scratchFile(
    "c.yaml",
    "site: a\nsources: [{ url: 'tcp://pmu' }]\nmqtt: { url: 'mqtt://me:hunter2@broker' }",
  );
  const { code, stdout } = await run("check", "-c", config);
  expect(code).toBe(0);
  expect(parse(stdout)).toMatchObject({
    mqtt: { url: "mqtt://me:***@broker", encoding: "json" },
    analysis: { methods: ["pencil", "ffdd"] },
  });
});

test.each([
  [() => [], /Usage/],
  [() => ["frobnicate"], /unknown command/],
  [() => ["run"], /--config/],
  [() => ["run", "-c", scratchFile("c.yaml", "site: '#'\nsources: []")], /2 errors\n {2}site: .*\n {2}sources: /],
  [() => ["check", "-c", "absent.yaml"], /absent.yaml: no such file/],
  [() => ["analyze", "absent.csv", "--json"], /absent.csv: no such file/],
  [() => ["analyze", "."], /it is a folder/],
  [() => ["analyze", scratchFile("x.csv", "t,a\n0,1\n0.1,?\n0.2,1\n"), "--json"], /x.csv: line 3, column 2/],
  [() => ["analyze", "x.csv", "--methods", "magic"], /Choose from pencil, ffdd/],
  [() => ["simulate", "http://127.0.0.1"], /must start with tcp/],
  [() => ["simulate", "tcp://127.0.0.1", "--speed", "0"], /above 0/],
])("bad usage, configuration or input exits 2 and says why (%#)", async (args, message) => {
  expect(await run(...args())).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
});

test("a failure at run time exits 1", async () => {
  const [url] = await linkOver("tcp");
  const first = modewatch("simulate", url);
  await until(() => first.output.stdout.includes("Playing"));
  expect(await run("simulate", url)).toMatchObject({ code: 1, stderr: expect.stringContaining("EADDRINUSE") });
  expect((await first.stop()).code).toBe(0);
});
