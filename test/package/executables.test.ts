import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { METHODS } from "../../daemon/analysis/estimators/method-names";
import { startDevice } from "../../drivers/simulator/device";
import { wideSiteRecording } from "../../drivers/simulator/wide-site";
import { scratchFile, scratchFolder } from "../support/files";
import { expectLiveToMatchAnalyze, startDaemon } from "../support/live";
import { needs, ROOT } from "../support/needs";
import { MODEWATCH, start, until } from "../support/processes";
import { ambient, damped, gaussian } from "../support/scenario";

const ARM_LIBRARIES = "/usr/aarch64-linux-gnu";

test.for(["arm64", "x64"])("the %s executable, alone in a folder, monitors a serial stream", async (arch, { skip }) => {
  const built = join(ROOT, "dist", `modewatch-linux-${arch}`);
  if (arch === "x64" && process.arch !== "x64") skip("this machine cannot run x64 programs");
  const emulator = arch === process.arch ? [] : ["qemu-aarch64", "-L", ARM_LIBRARIES];
  needs(skip, built, "recordings", "mosquitto", "mosquitto_sub", "socat", ...emulator.filter((word) => word !== "-L"));

  const folder = scratchFolder();
  const copy = join(folder, "modewatch");
  copyFileSync(built, copy);
  await expectLiveToMatchAnalyze("serial", [...emulator, copy], {
    cwd: folder,
    env: { PATH: process.env.PATH, HOME: folder },
  });
});

test("the arm64 executable's SIMD kernels give this machine's results, by every method", async ({ skip }) => {
  const built = join(ROOT, "dist/modewatch-linux-arm64");
  const emulator = process.arch === "arm64" ? [] : ["qemu-aarch64", "-L", ARM_LIBRARIES];
  needs(skip, built, ...emulator.filter((word) => word !== "-L"));
  // Ambient data, and then a ringdown.
  const [mode, disturbance, noise] = [ambient(1, 0.7, 3), damped(0.7, 3, 40), gaussian(2)];
  const rows = Array.from({ length: 1600 }, (_, row) => {
    const oscillation = mode(row / 10) + (row > 1300 ? disturbance(row / 10 - 130) : 0);
    return [row / 10, ...[1, -0.6, 0.3].map((share) => 100 + share * oscillation + 0.05 * noise())].join();
  });
  const path = scratchFile("oscillation.csv", ["time,A (MW),B (MW),C (MW)", ...rows].join("\n"));
  const args = ["analyze", path, "--json", "--methods", METHODS.join()];
  const [arm, own] = await Promise.all(
    [[...emulator, built], MODEWATCH].map(async (command) =>
      JSON.parse((await start([...command, ...args]).ended).stdout),
    ),
  );
  expect(new Set(own.modes.flatMap(({ methods }) => methods))).toEqual(new Set(METHODS));
  expect(arm).toEqual(own);
});

test("the executable starts its extra workers, and alarms with them", async ({ skip }) => {
  const built = join(ROOT, "dist", `modewatch-linux-${process.arch}`);
  needs(skip, built);
  const bursts = [{ hz: 0.9, mw: 25, from: 120, to: 300, pmu: 0 }];
  const site = wideSiteRecording({ seed: 1, seconds: 200, rateHz: 10, pmus: 4, channels: 40, bursts });
  const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true };
  const { port } = await startDevice(address, site, { speed: 40, signal: new AbortController().signal });
  const daemon = await startDaemon({ sources: [{ url: `tcp://127.0.0.1:${port}` }], analysis: { workers: 3 } }, [
    built,
  ]);
  await until(() => daemon.events().some(({ alarm }) => alarm?.kind === "oscillation"));
  expect(await daemon.stop()).toMatchObject({ code: 0, stdout: expect.not.stringContaining("worker") });
});
