import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { scratchFolder } from "../support/files";
import { expectLiveToMatchAnalyze } from "../support/live";
import { needs, ROOT } from "../support/needs";

const ARM_LIBRARIES = "/usr/aarch64-linux-gnu";

test.for(["arm64", "x64"])("the %s executable, alone in a folder, watches a serial line", async (arch, { skip }) => {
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
