import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/files";
import { MODEWATCH, modewatch, start, until } from "../support/processes";

function bench(...flags) {
  const folder = scratchFolder();
  const env = { ...process.env, TMPDIR: folder };
  return { ...start([...MODEWATCH, "bench", "--channels", "8", ...flags], { env }), folder };
}

test("bench measures a daemon of its own, times real alarms, and leaves nothing behind", async () => {
  const { ended, folder } = bench("--fill", "80", "--seconds", "2", "--alarms", "2", "--json");
  const { code, stdout, stderr } = await ended;
  expect(code).toBe(0);
  expect(stderr).toMatch(/filling the history, 0%.*measuring at real pace.*timing alarms/s);
  expect(JSON.parse(stdout).verdict).toMatchObject({ channels: expect.any(Number), rateHz: 30 });
  const [record] = JSON.parse(stdout).cases;
  expect(record).toMatchObject({ pmus: 1, channels: 8, rateHz: 30, cpuPct: expect.any(Number), droppedSamples: 0 });
  expect(record.residentMb).toBeGreaterThan(0);
  expect(record.latency).toMatchObject({ alarms: 2, p99Ms: record.latency.maxMs });
  expect(readdirSync(folder)).toEqual([]);
});

test("an interrupted bench clears its state away", async () => {
  const { stop, folder } = bench();
  await until(() => readdirSync(folder, { recursive: true }).some((name) => name.endsWith("control.sock")));
  expect(await stop("SIGINT")).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("interrupted") });
  expect(readdirSync(folder)).toEqual([]);
});

test.each([
  ["--channels", "63"],
  ["--seconds", "0"],
  ["--workers", "0"],
  ["--rate", "0"],
])("bench refuses %s %s", async (...flags) => {
  expect((await modewatch("bench", ...flags).ended).code).toBe(2);
});
