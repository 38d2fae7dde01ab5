import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { crc } from "../../drivers/c37118/crc";
import { scratchFile } from "../support/files";
import { linkOver } from "../support/live";
import { needs } from "../support/needs";
import { freePort, modewatch, until } from "../support/processes";
import { configBytes, dataBytes, streamConfig } from "../support/streams";

async function simulator(url) {
  const started = modewatch("simulate", url, "--speed", "5");
  await until(() => started.output.stdout.includes("Serving") || started.output.stderr);
  expect(started.output.stderr).toBe("");
}

test.for(
  ["tcp", "udp", "commanded udp", "tcp with udp data", "multicast", "serial", "listen-only serial"].map((name) => [
    name,
  ]),
)("a PMU over %s is read and paired", async ([transport], { skip }) => {
  if (transport.includes("serial")) needs(skip, "socat");
  const [served, url] = await linkOver(transport);
  await simulator(served);
  const { stdout, stderr } = await modewatch("probe", url, "--json", "--timeout", "60").ended;
  expect(stderr).toBe("");
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({ rateHz: 50, configNumber: 2, frames: { flaggedFrames: 0 } });
  expect(report.frames.dataFrames).toBeGreaterThanOrEqual(150);
  expect(report.channels[0]).toMatchObject({
    name: "SIM.North.P",
    from: "SIM.North, with SIM.V",
    value: expect.closeTo(420, -2.2),
  });
});

test("its text ends in a configuration that check accepts", async () => {
  const [url] = await linkOver("tcp");
  await simulator(url);
  const { stdout } = await modewatch("probe", `${url}&cfg=3`).ended;
  expect(stdout).toMatch(
    /CFG-3\nRate: 50 .*\nClock offset: .*\nQuality: \d{3} data frames, 0 bad[\s\S]*SIM.V +voltage +23\d+ V at/,
  );
  const checked = await modewatch("check", "-c", scratchFile("c.yaml", stdout.slice(stdout.indexOf("# Starter"))))
    .ended;
  expect(checked).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`site: sim\nsources:\n  - url: ${url}&cfg=3`),
  });
});

/** A mock device that sends the same bytes repeatedly, or closes the connection. */
async function mockDevice(bytes) {
  const server = createServer((socket) => {
    socket.on("error", () => {}).resume();
    if (!bytes) return socket.end();
    const timer = setInterval(() => bytes.length > 0 && socket.write(bytes), 20);
    return socket.on("close", () => clearInterval(timer));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return `tcp://127.0.0.1:${server.address().port}?id=60`;
}

function of2024() {
  const frame = dataBytes().fill(0x83, 1, 2);
  frame.writeUInt16BE(crc(frame.subarray(0, -2)), frame.length - 2);
  return frame;
}

test.each([
  [null, /closed the connection; check id=/],
  [Buffer.alloc(0), /no reply to IDCODE 60/],
  [Buffer.from("login: "), /bytes arrive, but no valid frame/],
  [dataBytes(), /data arrives, but no configuration/],
  [dataBytes({}, streamConfig({ idCode: 7 })), /put id=7 in the URL/],
  [configBytes(), /a configuration came, but no data/],
  [of2024(), /2024 edition/],
])("a failure names its stage and what to try (%#)", async (bytes, message) => {
  expect(await modewatch("probe", await mockDevice(bytes), "--timeout", "1").ended).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("a refused connection is named", async () => {
  expect(await modewatch("probe", `tcp://127.0.0.1:${await freePort()}`).ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("refused"),
  });
});

test("a saved configuration serves a device that sends none, and secondary volts are pointed out", async () => {
  const phasors = [
    { magnitude: 63.5, angleRad: 0 },
    { magnitude: 1, angleRad: 0 },
  ];
  const url = `${await mockDevice(dataBytes({ phasors }))}&listen=true&cfgfile=${scratchFile("saved.bin", configBytes())}`;
  const { measurements, notes } = JSON.parse((await modewatch("probe", url, "--json").ended).stdout);
  expect(measurements[0]).toMatchObject({ name: "Ridge.V1", value: 63.5 });
  expect(notes).toEqual(
    expect.arrayContaining([expect.stringMatching(/Ridge.V1 may be secondary volts/), expect.stringMatching(/clock/)]),
  );
});
