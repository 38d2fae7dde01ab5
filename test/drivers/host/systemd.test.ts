import { chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { systemdNotifier } from "../../../drivers/host/systemd";
import { scratchFolder } from "../../support/files";
import { until } from "../../support/processes";

test("outside systemd there is no notifier", () => {
  expect(systemdNotifier({}, expect.unreachable, expect.unreachable)).toBeNull();
});

test("a failed readiness message is resent with the next watchdog message, and those are rate-limited", async () => {
  const folder = scratchFolder();
  const [program, calls] = ["systemd-notify", "calls"].map((name) => join(folder, name));
  const problems = [];
  const env = { PATH: folder, NOTIFY_SOCKET: "/run/notify", WATCHDOG_USEC: "180000000" };
  const notifier = systemdNotifier(
    env,
    () => "well",
    (problem) => problems.push(problem),
  );
  expect(env).toEqual({ PATH: folder });
  notifier.ready();
  await until(() => problems.length > 0);
  expect(problems).toEqual([expect.stringContaining("ENOENT")]);

  writeFileSync(program, `#!/bin/sh\necho "$NOTIFY_SOCKET $*" >> ${calls}\n`);
  chmodSync(program, 0o755);
  notifier.alive();
  await until(() => existsSync(calls) && readFileSync(calls, "utf8"));
  for (let count = 0; count < 100; count++) notifier.alive();
  notifier.stopping();
  await until(() => readFileSync(calls, "utf8").includes("STOPPING"));
  expect(readFileSync(calls, "utf8")).toBe("/run/notify READY=1 WATCHDOG=1 STATUS=well\n/run/notify STOPPING=1\n");
});
